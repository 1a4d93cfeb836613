"""A server that shares no code with ours. It does what each connection's path says.

Usage: foreign.py TERMS [PEM file with a certificate and its key]
TERMS are those of compression, as a JSON object.
It prints its port, and then the close code of each connection. It stops when stdin closes.
"""

import asyncio
import json
import ssl
import sys

from websockets.asyncio.server import serve
from websockets.extensions.permessage_deflate import ServerPerMessageDeflateFactory


async def handle(socket):
    command, _, argument = socket.request.path[1:].partition("/")
    if command == "close":
        await socket.send("bye")
        await socket.close(int(argument), "as asked")
    elif command == "fragments":
        await socket.send(["frag", "ment", "ed é"])
        await socket.send([b"\x00", b"\xff"])
    elif command == "ping":
        await socket.send("pinging")
        await (await socket.ping(b"payload"))
        print("pong", flush=True)
    elif command == "large":
        await socket.send("x" * 1000)
    elif command == "echo":
        await socket.send(socket.response.headers["Sec-WebSocket-Extensions"])
        async for message in socket:
            await socket.send(message)
            await socket.send([message[:7], message[:0], message[7:]])
    await socket.wait_closed()
    print(socket.close_code, flush=True)


async def main():
    tls = None
    if len(sys.argv) > 2:
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(sys.argv[2])
    deflate = ServerPerMessageDeflateFactory(**json.loads(sys.argv[1]))
    async with serve(handle, "127.0.0.1", 0, ssl=tls, extensions=[deflate]) as server:
        print(server.sockets[0].getsockname()[1], flush=True)
        await asyncio.to_thread(sys.stdin.read)


asyncio.run(main())
