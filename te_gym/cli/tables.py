"""Tables on the terminal. Their text is never read as markup."""

from collections.abc import Iterable, Sequence


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200  # a row stays on one line, for grep
    first, *rest = header
    columns = [Column(first, no_wrap=True), *(Column(name, overflow="fold") for name in rest)]
    table = Table(*columns, box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*row)
    console.print(title, style="bold")
    console.print(table)
