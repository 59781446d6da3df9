import socket
import threading

from celery import Celery

from studies.background import queue_on_commit


def test_a_broker_that_hangs_and_then_dies_neither_stalls_nor_fails_the_request(
    db, caplog, django_capture_on_commit_callbacks
):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        app = Celery(broker=f"redis://127.0.0.1:{silent.getsockname()[1]}", set_as_current=False, fixups=[])

        @app.task(name="example", shared=False)
        def task():
            pass

        with django_capture_on_commit_callbacks(execute=True):
            queue_on_commit(task)
        # The request is over while the publisher is still waiting for an answer.
        (publisher,) = [thread for thread in threading.enumerate() if thread.name == "publisher"]
        silent.accept()[0].close()
    publisher.join()
    assert "example was not queued" in caplog.text
