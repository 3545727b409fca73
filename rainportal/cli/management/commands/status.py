from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError
from django.utils.translation import gettext

from rainportal.cli import base, terminal
from rainportal.runs.worker import status


class Command(base.RainportalCommand):
    help = "Print the workers, the queues, the oldest waiting run and the last scheduler tick."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--check", action="store_true", help="Exit with 1 if anything is wrong, for a monitor."
        )
        base.add_json_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        state = status.current()
        if options["json"]:
            self.print_json(state.to_json())
        else:
            self.stdout.write("\n".join(_lines(state)))
        problems = [problem.render(gettext) for problem in state.problems]
        if problems and options["check"]:
            raise CommandError(" ".join(problems))
        for problem in state.problems:
            self.tell(terminal.warning(problem))


def _lines(state: status.Status) -> list[str]:
    oldest, tick = state.oldest_waiting, state.last_tick_at
    waited = f"{oldest}, for {(state.at - oldest.created_at).total_seconds():.0f} s" if oldest else "none"
    return [
        f"Workers: {len(state.workers)}",
        *(
            f"  {name}: {worker['processes']} at once, from {', '.join(worker['queues'])}"
            for name, worker in state.workers.items()
        ),
        *(f"Queue {queue.name}: {queue.waiting} waiting, {queue.running} running" for queue in state.queues),
        f"Oldest waiting run: {waited}",
        f"Last scheduler tick: {f'{(state.at - tick).total_seconds():.0f} s ago' if tick else 'never'}",
        f"Runs to check for staleness: {state.checks_due}",
        *([] if state.free_gb is None else [f"Free space for the database: {state.free_gb:.1f} GB"]),
    ]
