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
