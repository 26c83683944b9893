"""A progress bar that appears only during a long run, and leaves no output behind."""

import io
import sys
import threading
import time

lazy from IPython.display import DisplayHandle, display
lazy from tqdm import tqdm

DELAY_SECONDS = 2.0  # A shorter run shows no bar, and does not import tqdm.
REFRESH_SECONDS = 0.25  # In a notebook, each refresh sends a message to the browser.


class TransientOutput(io.TextIOBase):
    """One line of notebook output, which each write replaces. Closing it removes the line.

    tqdm's own notebook bar is a widget, which a saved notebook would keep as a broken reference.
    """

    encoding = "utf-8"
    _handle: DisplayHandle | None = None

    def write(self, text: str) -> int:
        if self._handle is None:
            self._handle = display({}, raw=True, display_id=True)
        self._handle.update({"text/plain": text.strip()} if text.strip() else {}, raw=True)
        return len(text)

    def close(self) -> None:
        if self._handle is not None and not self.closed:
            self.write("")
        super().close()


class ProgressBar:
    """A context manager. Call `update` with the number of units completed so far."""

    def __init__(self, total: int, unit: str = "replications") -> None:
        self.total = total
        self._unit = unit
        self._start_time = time.monotonic()
        self._bar: tqdm | None = None

    def __enter__(self) -> ProgressBar:
        return self

    def __exit__(self, *_error: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def update(self, completed_count: int) -> None:
        """Advance the bar. Only the main thread may write to a notebook's cell."""
        if self._bar is not None:
            self._bar.total = max(self.total, completed_count)
            self._bar.update(completed_count - self._bar.n)
        elif (
            time.monotonic() >= self._start_time + DELAY_SECONDS
            and threading.current_thread() is threading.main_thread()
        ):
            self._bar = self._create_bar(completed_count)

    def _create_bar(self, completed_count: int) -> tqdm:
        ipython = sys.modules.get("IPython")
        in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
        return tqdm(
            total=max(self.total, completed_count),
            initial=completed_count,
            unit=self._unit,
            bar_format="{percentage:3.0f}%|{bar:24}| {n:,} {unit}, {remaining} remaining",
            mininterval=REFRESH_SECONDS,
            miniters=1,
            leave=False,
            file=TransientOutput() if in_notebook else sys.stderr,
            disable=not (in_notebook or (sys.stderr and sys.stderr.isatty())),
        )
