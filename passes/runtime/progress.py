"""How a long job tells its caller what it is doing."""


class Progress:
    """Hears nothing. The command line shows what it hears."""

    def stage(self, name: str) -> None:
        """A stage of the job begins."""

    def detail(self, text: str) -> None:
        """News within the current stage."""

    def warn(self, text: str) -> None:
        """Something that the user should know, and that does not stop the job."""

    def note(self, text: str) -> None:
        """Why the job takes longer than usual."""

    def count(self, done: int, total: int, things: str) -> None:
        """So many of the current stage's things are done. By default, that is a detail."""
        self.detail(f"{done} of {total} {things}")


class Recorder(Progress):
    """Passes everything on, and keeps the warnings. One that comes again is dropped."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self.warnings: list[str] = []

    def stage(self, name: str) -> None:
        self.progress.stage(name)

    def detail(self, text: str) -> None:
        self.progress.detail(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            self.progress.warn(text)

    def note(self, text: str) -> None:
        self.progress.note(text)

    def count(self, done: int, total: int, things: str) -> None:
        self.progress.count(done, total, things)
