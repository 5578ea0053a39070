"""The console's files."""

from importlib.resources import files

from aiohttp import web

from gateway.errors import NotFoundError

CONTENT_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
FILE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types 'none'"
    ),
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class Pages:
    def __init__(self) -> None:
        # Read now, so that an upgrade installed under a running gateway cannot serve a page that it does not match.
        self._files = {each.name: each.read_bytes() for each in (files(__package__) / "console").iterdir()}

    def index(self) -> web.Response:
        """The console."""
        return self.file("index.html")

    def file(self, name: str) -> web.Response:
        """A script, style sheet or image of the console."""
        content_type = CONTENT_TYPES.get(name.rpartition(".")[2])
        if name not in self._files or not content_type:
            raise NotFoundError("the console has no such file")
        return web.Response(body=self._files[name], content_type=content_type, charset="utf-8", headers=FILE_HEADERS)
