"""Serves a folder on loopback, for `make web-serve`."""

import argparse
import contextlib
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer


class Handler(SimpleHTTPRequestHandler):
    extensions_map = {".js": "text/javascript", ".wasm": "application/wasm"}

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # A reload then gets a rebuilt kernel.
        super().end_headers()

    def log_request(self, code: object = "-", size: object = "-") -> None:
        """Only errors are worth a line."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("port", type=int, help="0 takes any that is free")
    args = parser.parse_args()
    try:
        server = ThreadingHTTPServer(("127.0.0.1", args.port),
                                     partial(Handler, directory=args.folder))
    except (OSError, OverflowError) as error:
        sys.exit(f"cannot serve on port {args.port}: {error}\nChoose another, as in PORT=8001.")
    print(f"Open http://127.0.0.1:{server.server_port}/ in a browser. Ctrl-C stops.", flush=True)
    with server, contextlib.suppress(KeyboardInterrupt):
        server.serve_forever()
    return 0


if __name__ == "__main__":
    sys.exit(main())
