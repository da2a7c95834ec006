"""For benchmarks.live: starts the console's patrol, and asks as 19 open pages do. A twentieth has stalled."""

import http.client
import json
import socket
import threading
import time

PAGES = 20
ADDRESS = ("127.0.0.1", 8080)
STATE_POLL_PERIOD_S = 0.4


def ask(connection, method, path, body=None):
    connection.request(method, f"/api/v1/{path}", json.dumps(body), {"Authorization": "Bearer mine"})
    return json.load(connection.getresponse())


def connect():
    return http.client.HTTPConnection(*ADDRESS)


def follow_the_state():
    connection = connect()
    while ask(connection, "GET", "state"):
        time.sleep(STATE_POLL_PERIOD_S)


def follow_the_run(id):
    connection = connect()
    query = ""
    while True:
        if update := ask(connection, "GET", f"runs/{id}/news?{query}"):
            frame = max(0, update["first"] + len(update["frames"]) - 1)
            query = f"edition={update['edition']}&frame={frame}&line={update['told']}"


run = ask(connect(), "POST", "runs", {"mission": "patrol"})["id"]
for _ in range(PAGES - 1):
    threading.Thread(target=follow_the_state).start()
    threading.Thread(target=follow_the_run, args=(run,)).start()
# It asks for far more than its buffer holds, and never reads.
stalled = socket.socket()
stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
stalled.connect(ADDRESS)
stalled.sendall(f"GET /api/v1/runs/{run}/news?token=mine HTTP/1.1\r\nHost: localhost\r\n\r\n".encode() * 1000)
