"""Configure JupyterLab for the course, and run it in this process."""

import logging
import secrets
import signal
from pathlib import Path
from urllib.parse import urlencode

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_server.serverapp import ServerApp
from jupyter_server.utils import url_path_join
from jupyterlab.labapp import LabApp
from traitlets import Bunch, observe
from traitlets.config.loader import KVArgParseConfigLoader

import montelab_jupyter

from ._copy import FIRST_LESSON


class NativeKernelSpecManager(KernelSpecManager):
    """Has an empty kernel search path, so the only kernel is the running interpreter."""

    def __init__(self, **options: object) -> None:
        super().__init__(**options)
        self.kernel_dirs = []
        self.allowed_kernelspecs = set()
        self.ensure_native_kernel = True


def parse_arguments(arguments: list[str]) -> KVArgParseConfigLoader:
    """Parse `arguments` as JupyterLab does: options into `config`, the rest into `extra_args`."""
    loader = KVArgParseConfigLoader(arguments, aliases=LabApp.aliases, flags=LabApp.flags)
    loader.load_config()
    return loader


def run_server(directory: Path, arguments: list[str]) -> None:
    """Serve `directory` until stopped. Precedence: `arguments`, course defaults, config files."""
    defaults = _build_defaults(directory, arguments)

    class JupyterServer(ServerApp):
        @observe("ip", "root_dir", "allow_root")
        def _restore_default(self, change: Bunch) -> None:
            """Otherwise NotebookApp.ip in a legacy config file overrides even an option."""
            setattr(self, change.name, defaults.get(f"ServerApp.{change.name}", change.new))

    LabApp.serverapp_class = JupyterServer
    # Passed as command-line options, the defaults take precedence over config files.
    default_arguments = [f"--{name}={value}" for name, value in defaults.items()]
    server = LabApp.initialize_server([*default_arguments, *arguments], log_level=logging.WARNING)
    # The server extension registers the same hook, but the user's config may disable it.
    server.contents_manager.register_pre_save_hook(montelab_jupyter.strip_slider_widgets)
    signal.signal(signal.SIGINT, lambda *_: server.stop(from_signal=True))
    server.io_loop.add_callback(print, _format_startup_message(server), flush=True)
    server.start()


def _build_defaults(directory: Path, arguments: list[str]) -> dict[str, object]:
    """Return the course's Jupyter settings, except those that `arguments` override."""
    sections = parse_arguments(arguments).config.values()
    overrides = {name: value for section in sections for name, value in section.items()}
    root = str(Path(overrides.get("root_dir", directory)).resolve())
    defaults = {
        "ServerApp.ip": "127.0.0.1",
        "ServerApp.root_dir": root,
        "ServerApp.allow_root": True,
        "ServerApp.identity_provider_class": "jupyter_server.auth.PasswordIdentityProvider",
        "ServerApp.kernel_spec_manager_class": f"{__name__}.NativeKernelSpecManager",
        "ServerApp.default_url": f"/lab/tree/{FIRST_LESSON}",
        "LabApp.default_url": f"/lab/tree/{FIRST_LESSON}",
        "FileContentsManager.root_dir": root,
        "FileContentsManager.preferred_dir": root,
        "PasswordIdentityProvider.token": secrets.token_hex(24),
    }
    return {key: value for key, value in defaults.items() if key.split(".")[1] not in overrides}


def _format_startup_message(server: ServerApp) -> str:
    url = url_path_join(server.connection_url, server.default_url.removeprefix(server.base_url))
    if token := server.identity_provider.token:
        url += ("&" if "?" in url else "?") + urlencode({"token": token})
    return (
        f"\nJupyterLab is running. If no browser opens, go to\n\n    {url}\n\n"
        "Leave this window open while you work. To stop, save and then press Ctrl-C here."
    )
