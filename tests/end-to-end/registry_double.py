"""The part of a schema registry's REST interface that serializers use, on loopback."""

import base64
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote, urlsplit


class Registry(ThreadingHTTPServer):
    """Set `failure` to a status, or to "drop" to close connections unanswered."""

    def __init__(self, user, password):
        super().__init__(("127.0.0.1", 0), Handler)
        self.credentials = f"{user}:{password}"
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.url_with_password = self.url.replace("//", f"//{user}:{quote(password, safe='')}@")
        self.schemas, self.subjects = [], {}
        self.failure, self.refused = None, 0
        self.lock = threading.Lock()
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()

    def answer(self, path, authorization, body):
        if self.failure or authorization != "Basic " + base64.b64encode(self.credentials.encode()).decode():
            self.refused += 1
            return self.failure or 401, {"error_code": 1, "message": f"refused {authorization}"}
        if found := re.fullmatch(r"/schemas/ids/(\d+)", path):
            if 1 <= int(found[1]) <= len(self.schemas):
                return 200, {"schema": self.schemas[int(found[1]) - 1]}
            return 404, {"error_code": 40403, "message": "no such schema"}
        if body and (found := re.fullmatch(r"/subjects/([^/]+)/versions", path)):
            subject, schema = unquote(found[1]), json.loads(body)["schema"]
            if schema not in self.schemas:
                self.schemas.append(schema)
            self.subjects.setdefault(subject, []).append(schema)
            return 200, {"id": self.schemas.index(schema) + 1}
        return 404, {"error_code": 404, "message": "no such path"}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with self.server.lock:
            status, answer = self.server.answer(urlsplit(self.path).path, self.headers["Authorization"], body)
        if status == "drop":
            return
        text = json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/vnd.schemaregistry.v1+json")
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text)

    do_POST = do_GET

    def log_message(self, *_):
        pass
