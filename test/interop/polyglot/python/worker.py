"""A worker, on the official Python SDK, for the charge activity. Arguments: the server's address and a queue prefix."""

import asyncio
import sys
from datetime import timedelta

from temporalio import activity
from temporalio.client import Client
from temporalio.exceptions import ApplicationError, ApplicationErrorCategory
from temporalio.worker import Worker


@activity.defn
async def charge(order_id: str, cents: int) -> str:
    """Fails once, so that the retry and its heartbeat details pass through the server too."""
    info = activity.info()
    if info.attempt == 1:
        activity.heartbeat(f"hold-{order_id}")
        raise ApplicationError(
            "The bank is busy",
            next_retry_delay=timedelta(milliseconds=100),
            category=ApplicationErrorCategory.BENIGN,
        )
    return f"Python charged {cents} cents against {info.heartbeat_details[0]} on attempt {info.attempt}"


async def main(address: str, queue_prefix: str) -> None:
    client = await Client.connect(address)
    await Worker(client, task_queue=f"{queue_prefix}-python", activities=[charge]).run()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], sys.argv[2]))
