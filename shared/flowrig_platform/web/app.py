"""One FastAPI app for one service, or for several on one port."""

from collections.abc import Sequence
from typing import Any

from fastapi import Depends, FastAPI, HTTPException, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from flowrig import __version__
from flowrig_platform import metrics
from flowrig_platform.service import Runtime, Service
from flowrig_platform.settings import Settings
from flowrig_platform.web.middleware import CrossOrigin, LoopbackOnly, Timing
from flowrig_platform.web.problems import RETRY_AFTER, Problem, answer_with_problems, documented
from flowrig_platform.web.rate import RateLimit
from flowrig_platform.web.requests import known_parameters


class App(FastAPI):
    def __init__(self, settings: Settings, services: Sequence[Service]) -> None:
        self.runtime = Runtime(settings, services)
        super().__init__(
            title=f"flowrig {services[0].name}" if len(services) == 1 else "flowrig",
            version=__version__,
            lifespan=lambda _: self.runtime.running(),
            docs_url=None,  # those pages load their scripts from the internet
            redoc_url=None,
            responses=documented(),
            generate_unique_id_function=lambda route: route.name,
        )
        self.state.runtime = self.runtime
        self.state.turns = {}
        answer_with_problems(self)
        self.add_middleware(RateLimit, settings=settings)
        self.add_middleware(CrossOrigin, origins=settings.origins)
        if settings.key is None:
            self.add_middleware(LoopbackOnly, origins=settings.origins)
        self.add_middleware(Timing)
        for service in services:
            self.include_router(service.router, tags=[service.name], dependencies=[Depends(known_parameters)])
            self.router.routes[:0] = service.shortcuts
            if service.pages:
                self.include_router(service.pages)
            metrics.UP.labels(service.name, __version__).set(1)
        for route in (self.healthz, self.readyz):
            self.get(f"/{route.__name__}", tags=["operations"])(route)
        self.get("/metrics", tags=["operations"], response_class=Response)(self.metrics)

    async def healthz(self) -> dict[str, str]:
        """Alive: every background job is still taking steps. An outage of Kafka or the database does not count."""
        if stuck := [f"{job.service} {job.name}" for job in self.runtime.jobs if job.is_stuck]:
            raise HTTPException(503, f"Stuck: {', '.join(stuck)}. Restart this process.", RETRY_AFTER)
        return {"status": "ok"}

    def readyz(self) -> dict[str, str]:
        """Ready: the databases answer. Stored results are served, and events are spooled, while Kafka is away."""
        for database in self.runtime.databases.values():
            database.ping()
        return {"status": "ok"}

    def metrics(self) -> Response:
        """For Prometheus."""
        return Response(generate_latest(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    def openapi(self) -> dict[str, Any]:
        if self.openapi_schema is None:
            models: list[type[BaseModel]] = [
                Problem,
                *(model for service in self.runtime.services for model in service.documents),
            ]
            _, found = models_json_schema(
                [(m, "validation") for m in models], ref_template="#/components/schemas/{model}"
            )
            components = super().openapi().setdefault("components", {})
            components["schemas"] = dict(sorted((found["$defs"] | components.get("schemas", {})).items()))
        assert self.openapi_schema is not None
        return self.openapi_schema
