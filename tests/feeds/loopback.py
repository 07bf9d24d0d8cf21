"""What the loopback server receives and sends."""

from dataclasses import dataclass, field
from email.message import Message


@dataclass
class Request:
    path: str
    headers: Message
    body: bytes


@dataclass
class Response:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)


def in_turn(*responses):
    """Answer with each response once, and with the last one from then on."""
    queue = list(responses)
    return lambda request: queue.pop(0) if len(queue) > 1 else queue[0]
