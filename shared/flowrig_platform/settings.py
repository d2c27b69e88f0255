"""Settings, from FLOWRIG_* variables."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, FilePath, HttpUrl, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from flowrig.documents import Name
from flowrig.errors import Fault, InputError, fault

SHORTEST_KEY = 32

_ORIGIN = re.compile(r"(https?)://([a-z0-9_.-]+|\[[0-9a-f:]+\])(?::([1-9][0-9]{0,4}))?/?")


class Settings(BaseSettings):
    """docs/operating.md describes each."""

    model_config = SettingsConfigDict(env_prefix="FLOWRIG_", frozen=True, hide_input_in_errors=True)

    data: Path = Path("flowrig-data")
    database: SecretStr | None = None
    key: SecretStr | None = None
    origins: Annotated[tuple[str, ...], NoDecode] = ()
    grace_seconds: Annotated[float, Field(gt=0, le=86_400)] = 30.0
    spool_events: Annotated[int, Field(gt=0)] = 1_000_000
    requests_per_second: Annotated[float, Field(ge=0.001, le=1e9)] = 5000.0
    monte_carlo: bool = True
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    instruments: Path | None = None
    lab: Name = "default"
    upstream: HttpUrl | None = None
    token: SecretStr | None = None

    kafka: str | None = None
    kafka_prefix: Name = "flowrig"
    kafka_partitions: Annotated[int, Field(gt=0)] = 12
    kafka_replication: Annotated[int, Field(gt=0)] | None = None
    kafka_security: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    kafka_ca_file: FilePath | None = None
    kafka_cert_file: FilePath | None = None
    kafka_key_file: FilePath | None = None
    kafka_sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "SCRAM-SHA-512"
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None

    @model_validator(mode="before")
    @classmethod
    def _empty_is_unset(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in given.items() if value != ""}

    @field_validator("origins", mode="before")
    @classmethod
    def _as_browsers_write_them(cls, given: str | tuple[str, ...]) -> tuple[str, ...]:
        origins = []
        for number, entry in enumerate(given.split(",") if isinstance(given, str) else given, 1):
            if found := _ORIGIN.fullmatch(entry.strip().lower()):
                scheme, host, port = found.groups()
                is_usual = port in (None, "443" if scheme == "https" else "80")
                origins.append(f"{scheme}://{host}" if is_usual else f"{scheme}://{host}:{port}")
            elif entry.strip():
                mend = "Write each in full, with no wildcard or path: https://grafana.example.org,http://localhost:3000"
                raise fault("origins", f"entry {number} is not an origin. {mend}")
        return tuple(origins)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.key and len(self.key.get_secret_value()) < SHORTEST_KEY:
            raise fault("key", f"is shorter than {SHORTEST_KEY} characters. Make one with: openssl rand -hex 32")
        if self.upstream and self.kafka:
            raise fault("upstream", "and FLOWRIG_KAFKA are two ways to the same suite. Set one of them.")
        sasl, tls = "SASL" in self.kafka_security, "SSL" in self.kafka_security
        if sasl and not (self.kafka_username and self.kafka_password):
            raise fault("kafka_security", "SASL needs FLOWRIG_KAFKA_USERNAME and FLOWRIG_KAFKA_PASSWORD. Set both.")
        if not sasl and (self.kafka_username or self.kafka_password):
            raise fault("kafka_security", "the user name and password would go unused. Set this to SASL_SSL.")
        if not tls and (self.kafka_ca_file or self.kafka_cert_file or self.kafka_key_file):
            raise fault("kafka_security", "the TLS files would go unused. Set this to SSL or SASL_SSL.")
        return self


def load_settings(**overrides: Any) -> Settings:
    """The environment's settings, with those overrides that are not None. No error repeats a value."""
    try:
        return Settings(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as error:
        faults: list[Fault] = []
        for detail in error.errors():
            cause = detail.get("ctx", {}).get("error")
            faults += cause.faults if isinstance(cause, InputError) else [Fault(str(detail["loc"][0]), detail["msg"])]
        raise InputError(*(Fault(f"FLOWRIG_{f.place.upper()}", f.message) for f in faults)) from None
