"""What the app does while no page asks: warming up, and clearing away after closed tabs."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from streamlit import runtime

from restoration.base.errors import sentence_for
from restoration.ui.batch_jobs import stop_all
from restoration.ui.browser_tabs import rest_tabs, sweep_tabs
from restoration.ui.elements import notice
from restoration.ui.showcase import SHOWROOM

_SWEEP_SECONDS = 2.0


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    """Lasts as long as the server."""

    async def sweep() -> None:
        while True:
            await asyncio.sleep(_SWEEP_SECONDS)
            await asyncio.to_thread(sweep_tabs, runtime.get_instance().is_active_session)

    SHOWROOM.open()
    sweeping = asyncio.create_task(sweep())
    try:
        yield
    finally:
        sweeping.cancel()
        SHOWROOM.close()
        rest_tabs()
        stop_all()


def handle_exception(error: Exception) -> bool:
    """Put a sentence where Streamlit would show an exception."""
    notice("error", sentence_for(error))
    return True
