"""How an object shows itself in a notebook."""

from drverify.evidence import Block


class Displayed:
    """Something that a notebook draws as the report does."""

    def blocks(self) -> list[Block]:
        """What a report says of it, as text, formulas, tables and plots."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        from drverify.report.notebook import html  # Against the layers, and only when a notebook asks.

        return html(self)
