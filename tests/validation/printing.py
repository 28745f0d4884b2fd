"""What the sections of the validation share: their seeds, and Markdown tables."""

#: None of these seeds was used while the methods were designed.
SEEDS = range(4000, 4100)


def table(header, rows):
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def table_of(rows):
    """Print dictionaries that have the headings as their keys."""
    rows = list(rows)
    table(list(rows[0]), (row.values() for row in rows))


def joined(values, form=".3f"):
    return " / ".join(format(value, form) for value in values)
