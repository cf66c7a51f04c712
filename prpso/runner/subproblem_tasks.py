"""Ray tasks as the workers of one search. Ray must be connected."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from prpso.model.errors import InputError


class RayWorkers:
    """Each call is a task of one core. Without a `count` there are as many at once as the cluster has cores."""

    def __init__(self, count: int | None = None, **options: Any) -> None:
        import ray

        self._count = count
        self._task = ray.remote(num_cpus=1, max_retries=0, **options)(_call)

    @property
    def count(self) -> int:
        import ray

        return self._count or max(1, int(ray.cluster_resources().get("CPU", 0)))

    def map(self, function: Callable[[Any], Any], arguments: list[Any], seconds: float) -> list[Any]:
        import ray

        tasks = [self._task.remote(function, argument) for argument in arguments]
        late = set(ray.wait(tasks, num_returns=len(tasks), timeout=seconds)[1])
        for task in late:
            ray.cancel(task)
        return [None if task in late else _result(task) for task in tasks]


@contextmanager
def reserved_workers(count: int) -> Iterator[RayWorkers]:
    """Wait until so many cores are free, on any machines, and keep them. A timed run must not queue behind others."""
    import ray
    from ray.util.placement_group import placement_group, remove_placement_group
    from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

    group = placement_group([{"CPU": 1.0}] * count)
    try:
        ray.get(group.ready())
        yield RayWorkers(count, scheduling_strategy=PlacementGroupSchedulingStrategy(group))
    finally:
        remove_placement_group(group)


def _call(function: Callable[[Any], Any], argument: Any) -> Any:
    return function(argument)


def _result(task: Any) -> Any:
    """None if the task was lost with its worker or its node. An error in its own code is raised."""
    import ray

    try:
        return ray.get(task)
    except ray.exceptions.RayTaskError as error:
        if isinstance(error.cause, ImportError) or "ModuleNotFoundError" in str(error):
            raise InputError(
                f"a Ray worker cannot load prpso ({error.cause!s:.200}); install the same version on every node"
            ) from None
        raise
    except ray.exceptions.RayError:
        return None
