"""Runs jobs on several threads, and hands over their output in order and without delay."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from queue import SimpleQueue

# A job does its work as it is iterated. What it gives before it fails is still output.
Job: TypeAlias = Iterable[bytes]
_Outcome: TypeAlias = tuple[bytes, BaseException | None]


def run_in_order(jobs: Iterable[Job], threads: int) -> Iterator[bytes]:
    """Each job's output. A fault is raised in its turn, after all that came before it."""
    for output, fault in map(_run, jobs) if threads == 1 else _run_in_parallel(jobs, threads):
        yield output
        if fault is not None:
            raise fault


def _run(job: Job) -> _Outcome:
    pieces: list[bytes] = []
    try:
        pieces.extend(job)
    except Exception as fault:
        return b"".join(pieces), fault
    return b"".join(pieces), None


def _run_in_parallel(jobs: Iterable[Job], threads: int) -> Iterator[_Outcome]:
    """Waiting for input has its own thread, so that it holds up neither an answer nor the exit."""
    from contextvars import copy_context
    from queue import Queue, SimpleQueue
    from threading import Thread

    waiting: SimpleQueue[tuple[Job, SimpleQueue[_Outcome]]] = SimpleQueue()
    # The bound keeps memory flat when the output is read slowly.
    turns: Queue[SimpleQueue[_Outcome] | None] = Queue(4 * threads)

    def work() -> None:
        while True:
            job, turn = waiting.get()
            turn.put(_run(job))

    def hand_out(_stdin: object) -> None:
        # Held here, standard input is not closed at exit. Python would abort if this thread were reading it.
        turn: SimpleQueue[_Outcome]
        try:
            for number, job in enumerate(jobs):
                if number < threads:
                    Thread(target=work, daemon=True).start()
                turns.put(turn := SimpleQueue())
                waiting.put((job, turn))
        except Exception as fault:
            turns.put(turn := SimpleQueue())
            turn.put((b"", fault))
        turns.put(None)

    Thread(target=copy_context().run, args=[hand_out, sys.stdin], daemon=True).start()
    while turn := turns.get():
        yield turn.get()
