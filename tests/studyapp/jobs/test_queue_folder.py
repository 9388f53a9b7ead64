import os
import shutil

import pytest
from kombu import Connection

from studyapp.jobs.transport import Transport


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "queue").mkdir()
    return tmp_path / "queue"


@pytest.fixture
def queue(folder):
    options = dict.fromkeys(["data_folder_in", "data_folder_out", "control_folder"], str(folder))
    with Connection(transport=Transport, transport_options=options) as connection:
        yield connection.SimpleQueue("work", no_ack=True)


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: b"",
        lambda whole: whole[:-9],
        lambda whole: bytes(len(whole)),
        lambda whole: b"[]",
        lambda whole: b"\xff" * 2**20,
        lambda whole: whole.replace(b"base64", b"base65"),
    ],
)
def test_a_damaged_message_is_deleted_and_the_next_is_delivered(queue, folder, damage):
    queue.put("first")
    (message,) = folder.glob("*.msg")
    message.write_bytes(damage(message.read_bytes()))
    queue.put("second")
    assert queue.get_nowait().payload == "second"
    assert list(folder.iterdir()) == []


def test_what_is_not_a_file_is_neither_read_nor_counted(queue, folder):
    (folder / "0.work.msg").mkdir()
    os.mkfifo(folder / "00.work.msg")
    (folder / "000.work.msg").symlink_to("nowhere")
    queue.put("only")
    assert queue.qsize() == 1
    assert queue.get_nowait().payload == "only"


def test_the_folder_can_be_deleted_while_in_use(queue, folder):
    shutil.rmtree(folder)
    assert queue.qsize() == 0
    queue.put("later")
    assert queue.get_nowait().payload == "later"
