"""A small OpenID Connect provider on loopback, which confirms whoever the test says."""

import base64
import hashlib
import json
import secrets
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey

CLIENT, SECRET = "rain", "$ecret"


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        if address.path == "/authorize":
            asked, code = dict(parse_qsl(address.query)), secrets.token_hex()
            server.codes[code] = asked
            back = urlencode({"code": code, "state": asked["state"]})
            self._send(302, {}, Location=f"{asked['redirect_uri']}?{back}")
        elif address.path == "/keys":
            self._send(200, {"keys": [server.key.as_dict(private=False)]})
        else:
            places = {"authorization_endpoint": "/authorize", "token_endpoint": "/token", "jwks_uri": "/keys"}
            self._send(200, {name: server.url + path for name, path in (places | {"issuer": ""}).items()})

    def do_POST(self):
        server = self.server
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        asked = server.codes.pop(form["code"], {})
        proof = base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest())
        client = base64.b64decode(self.headers["Authorization"].split()[1]).decode().replace("%24", "$")
        if (asked.get("code_challenge"), client) != (proof.decode().rstrip("="), f"{CLIENT}:{SECRET}"):
            self._send(400, {"error": "invalid_grant"})
            return
        now = int(time.time())
        claims = {"iss": server.url, "aud": CLIENT, "iat": now, "exp": now + 300, "nonce": asked["nonce"]}
        token = jwt.encode({"alg": "RS256", "kid": "one"}, claims | server.claims, server.signing_key)
        self._send(200, {"access_token": "unused", "token_type": "Bearer", "id_token": token})

    def _send(self, status, body, **headers):
        self.send_response(status)
        for name, value in (headers | {"Content-Type": "application/json"}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


def new_key():
    return RSAKey.generate_key(2048, {"kid": "one"})


@contextmanager
def running():
    """Set its `claims` before a sign-in."""
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.url, server.codes = f"http://127.0.0.1:{server.server_port}", {}
        server.key = server.signing_key = new_key()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
