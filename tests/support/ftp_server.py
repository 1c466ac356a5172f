"""A real FTP server on loopback, plain or with TLS."""

import threading
from contextlib import contextmanager

from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import FTPHandler, TLS_FTPHandler
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer

USER, PASSWORD = "reader", "open@sesame"


class ImplicitTLSHandler(TLS_FTPHandler):
    def handle(self):
        self.secure_connection(self.ssl_context)

    def handle_ssl_established(self):
        super().handle()


@contextmanager
def ftp_server(folder, base=FTPHandler, certificate=None):
    """Serve `folder` to `USER` and to anonymous users, and give the port."""

    class Handler(base):
        authorizer = DummyAuthorizer()
        auth_failed_timeout = 0
        certfile = certificate and str(certificate)
        ssl_context = None
        tls_control_required = tls_data_required = True

    Handler.authorizer.add_user(USER, PASSWORD, str(folder))
    Handler.authorizer.add_anonymous(str(folder))
    server = FTPServer(("127.0.0.1", 0), Handler, ioloop=IOLoop())
    stopping = threading.Event()

    def serve():
        while not stopping.is_set():
            server.serve_forever(timeout=0.01, blocking=False, handle_exit=False)
        server.close_all()

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield server.address[1]
    finally:
        stopping.set()
        thread.join()
