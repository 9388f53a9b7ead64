"""Sleep from bedside audio: its sounds, sleep and wake by the minute, and the night's figures."""
