"""What the app does while no page asks: warming up, and clearing away after closed tabs."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from streamlit import runtime

from restoration.base.errors import InputError, sentence_for
from restoration.ui import store
from restoration.ui.batch_jobs import stop_all
from restoration.ui.browser_tabs import rest_tabs, sweep_tabs
from restoration.ui.elements import notice
from restoration.ui.exports import stop_exports, sweep_exports
from restoration.ui.showcase import SHOWROOM

_SWEEP_SECONDS = 2.0


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    """Lasts as long as the server."""

    async def sweep() -> None:
        with suppress(InputError):  # saving says what is wrong with the folder
            await asyncio.to_thread(store.tidy)
        while True:
            await asyncio.sleep(_SWEEP_SECONDS)
            await asyncio.to_thread(sweep_tabs, runtime.get_instance().is_active_session)
            await asyncio.to_thread(sweep_exports)

    SHOWROOM.open()
    sweeping = asyncio.create_task(sweep())
    try:
        yield
    finally:
        sweeping.cancel()
        SHOWROOM.close()
        rest_tabs()
        stop_all()
        stop_exports()


def handle_exception(error: Exception) -> bool:
    """Put a sentence where Streamlit would show an exception."""
    notice("error", sentence_for(error))
    return True
