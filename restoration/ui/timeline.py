"""Surveys the clip that a page shows, while nothing else runs, for the viewer's timeline."""

from restoration.engine.pipeline import Run
from restoration.engine.scheduler import Job, Priority
from restoration.engine.timeline import Timeline
from restoration.steps.spec import Spec
from restoration.ui.routes import survey_address
from restoration.ui.session import Session


def survey(session: Session, run: Run) -> Job[Timeline]:
    """The job that fills a timeline, which is also its key."""
    known: Timeline | None = session.pending_jobs.get("timeline")
    if known is None or known.result is not run.result:
        known = session.pending_jobs["timeline"] = Timeline(run.result, known)
    return session.worker("timeline", Priority.IDLE).ask(known, known.fill)


def timeline_address(session: Session) -> str:
    """Where the viewer finds cuts and repairs, if the present result can have any."""
    run = session.run
    if run is None or (run.result.input.times is None and run.result.repaired is None):
        return ""
    return survey_address(survey(session, run))


def range_settings(spec: Spec) -> list[str]:
    """The settings for the first and the last frame, if the step has them."""
    options = spec.settings.options().items()
    return [name for about in ("first", "last") for name, each in options if each.about == about]
