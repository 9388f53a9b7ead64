"""An SMTP server on loopback that misbehaves, for chosen recipients, in the ways real ones do."""

import re
import socketserver
import threading


class MailServer(socketserver.ThreadingTCPServer):
    """`faults` maps a mailbox's name to one of those in `Session`. `delivered` lists mailboxes."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Session)
        self.faults, self.delivered = {}, []
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class Session(socketserver.StreamRequestHandler):
    def say(self, line):
        self.wfile.write(f"{line}\r\n".encode())

    def handle(self):
        self.say("220 ready")
        mailbox = fault = None
        for line in self.rfile:
            verb, reply = line[:4].upper(), "250 ok"
            if verb == b"RCPT":
                mailbox = re.search("<(.*)@", line.decode())[1]
                fault = self.server.faults.get(mailbox)
                if fault == "hang up":
                    return
                reply = {"unknown": "550 No such user", "busy": "451 Later"}.get(fault, reply)
            elif verb == b"DATA":
                self.say("354 go on")
                for _ in iter(self.rfile.readline, b".\r\n"):
                    pass
                if fault == "spam":
                    reply = "554 Looks like spam"
                else:
                    self.server.delivered.append(mailbox)
                if fault == "deliver and hang up":
                    return
            elif verb == b"QUIT":
                reply = "500 Rude" if fault == "rude goodbye" else "221 bye"
            self.say(reply)
