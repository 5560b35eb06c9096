"""An OIDC token endpoint on 127.0.0.1, which signs JWTs and can be made to misbehave."""

import base64
import json
import ssl
import threading
import time
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus

from joserfc import jwt
from joserfc.jwk import ECKey

CLIENT, AUDIENCE = "rating", "kafka"
SECRET = "t0ken+s3cret:%2F"  # Arrives whole only if it is encoded as RFC 6749 asks.


class TokenServer(ThreadingHTTPServer):
    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*tls)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}/token"
        self._key, self._forged_key = (ECKey.generate_key("P-256", {"kid": "one"}) for _ in range(2))
        self.public_keys = {"keys": [self._key.as_dict(private=False)]}
        self.settings = {
            "sasl_mechanism": "OAUTHBEARER",
            "oauth_token_url": self.url,
            "oauth_client_id": CLIENT,
            "oauth_client_secret": SECRET,
            "oauth_audience": AUDIENCE,
        }
        self.reset()

    def reset(self):
        self.seconds, self.status, self.delay, self.forging, self.secret = 3600, 200, 0, False, SECRET
        self.reply_headers, self.reply_fields, self.forms, self.issued = {}, {}, [], []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def answer(self, login, form):
        self.forms.append(form)
        time.sleep(self.delay)
        if self.status != 200:
            return self.status, {}
        if login != [CLIENT, self.secret] or form.get("grant_type") != "client_credentials":
            return 401, {"error": "invalid_client", "error_description": f"{login} is unknown"}
        now = round(time.time())
        claims = {"iss": self.url, "sub": CLIENT, "aud": form.get("audience"), "jti": uuid.uuid4().hex}
        claims |= {"iat": now, "exp": now + self.seconds}
        token = jwt.encode({"alg": "ES256", "kid": "one"}, claims, self._forged_key if self.forging else self._key)
        self.issued.append(token)
        return 200, {"access_token": token, "token_type": "Bearer", "expires_in": self.seconds, **self.reply_fields}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        basic = base64.b64decode(self.headers.get("Authorization", "").removeprefix("Basic ")).decode()
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        status, body = self.server.answer([unquote_plus(part) for part in basic.split(":")], form)
        data = json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(data), **self.server.reply_headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *_):
        pass
