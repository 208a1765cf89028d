"""SQL through SQLAlchemy: an export read in one transaction, and a table replaced in one.

The only SQL text is the queries of the configuration. Values are always bound as parameters.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from hashlib import blake2b
from pathlib import Path
from typing import Any

import sqlalchemy as sql
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from reshop_schemas import InputError, Problem, limits
from reshop_service.connect.config import DatabaseConfig
from reshop_service.connect.plan_rows import FORECAST_COLUMNS, PlanRow
from reshop_service.connect.service import ConnectError
from reshop_service.files import ReadOptions, read_tables

# The level at which all queries of a transaction see the same data. Elsewhere it is SERIALIZABLE.
_SNAPSHOT_LEVELS = {"postgresql": "REPEATABLE READ", "mysql": "REPEATABLE READ", "mariadb": "REPEATABLE READ"}
_SNAPSHOT_LEVELS["mssql"] = "SNAPSHOT"
_SECONDS_TO_CONNECT = 10


class Database:
    """It connects anew for each transaction, so a restarted server or a changed password needs no special care."""

    def __init__(self, config: DatabaseConfig, folder: Path) -> None:
        """`folder` is where a relative path to an SQLite file starts."""
        self._config, self._folder = config, folder
        url = self._url()
        self.name = sql.URL.create(url.drivername, None, None, url.host, url.port, url.database).render_as_string()
        self.kind = url.get_backend_name()
        self._engine()

    @contextmanager
    def reading(self) -> Iterator[sql.Connection]:
        url = self._url()
        if self.kind == "sqlite" and not Path(url.database or "").is_file():
            raise ConnectError(f"{self.name}: there is no such file")
        level = self._config.isolation or _SNAPSHOT_LEVELS.get(self.kind, "SERIALIZABLE")
        with self._connected() as connection:
            connection.execution_options(isolation_level=level, postgresql_readonly=True, no_parameters=True)
            if self.kind == "sqlite":
                # Python's driver begins a transaction only before a change.
                connection.exec_driver_sql("PRAGMA query_only = ON")
                connection.exec_driver_sql("BEGIN")
            self._limit_time(connection)
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sql.Connection]:
        with self._connected() as connection, connection.begin():
            self._limit_time(connection)
            yield connection

    def failure(self, error: Exception, place: str = "") -> ConnectError:
        cause = " ".join(str(getattr(error, "orig", None) or error).split())[:500]
        if password := self._url().password:
            cause = cause.replace(password, "***")
        return ConnectError(f"{self.name}{place}: {cause}")

    @contextmanager
    def _connected(self) -> Iterator[sql.Connection]:
        try:
            with self._engine().connect() as connection:
                yield connection
        except SQLAlchemyError as error:
            raise self.failure(error) from None

    def _limit_time(self, connection: sql.Connection) -> None:
        if self.kind == "postgresql":
            connection.exec_driver_sql(
                f"SET LOCAL statement_timeout = {math.ceil(self._config.timeout_seconds * 1000)}"
            )

    def _engine(self) -> sql.Engine:
        url = self._url()
        waits = {
            "postgresql": {"connect_timeout": _SECONDS_TO_CONNECT} if "psycopg" in url.drivername else {},
            "sqlite": {"timeout": self._config.timeout_seconds},
        }
        try:
            return sql.create_engine(url, poolclass=sql.NullPool, connect_args=waits.get(self.kind, {}))
        except ImportError as error:
            extra = "'reshop[postgresql]'" if "psycopg" in url.drivername else error.name
            raise InputError(f"{self.name} needs its driver: pip install {extra}") from None
        except ArgumentError as error:
            raise InputError(f"{self.name}: not a kind of database that SQLAlchemy knows ({error})") from None

    def _url(self) -> sql.URL:
        config = self._config
        try:
            url = sql.make_url(config.url_from.read() if config.url_from else config.url or "")
        except (ArgumentError, ValueError):
            raise InputError("database.url: expected a URL such as postgresql://user@host/database") from None
        if config.url and (url.password or "password=" in config.url.lower() or "pwd" in map(str.lower, url.query)):
            raise InputError('database.url: a password does not belong in this file; write password = { env = "NAME" }')
        if url.drivername in ("postgres", "postgresql"):
            url = url.set(drivername="postgresql+psycopg")
        if url.get_backend_name() == "sqlite" and url.database:
            url = url.set(database=str(self._folder / url.database))
        return url.set(password=config.password.read()) if config.password else url


class ExportQueries:
    """A query for each table of an export."""

    def __init__(self, database: Database, queries: Mapping[str, str], options: ReadOptions, name: str) -> None:
        self._database, self._queries, self._options, self._name = database, queries, options, name
        self._tables: dict[str, list[Sequence[Any]]] = {}
        self._read_at = datetime.now(UTC)

    def version(self) -> object:
        """It runs the queries, since nothing else tells whether their rows have changed."""
        self._read_at = datetime.now(UTC).replace(microsecond=0)
        with self._database.reading() as connection:
            self._tables = {table: self._rows(connection, table) for table in self._queries}
        return blake2b(repr(self._tables).encode()).digest()

    def read(self) -> Problem:
        return read_tables(self._tables, replace(self._options, default_now=self._read_at), self._name)

    def _rows(self, connection: sql.Connection, table: str) -> list[Sequence[Any]]:
        try:
            result = connection.exec_driver_sql(self._queries[table])
            # One row more than the limit makes the reader refuse the table.
            return [tuple(result.keys()), *map(tuple, result.fetchmany(limits.TABLE_ROWS + 1))]
        except SQLAlchemyError as error:
            raise self._database.failure(error, f", query {table}") from None


class PlanTable:
    """It is created if it does not exist. Other shops may have their rows in it too."""

    def __init__(self, database: Database, name: str, shop: str) -> None:
        self._database, self._shop, self.name = database, shop, f"{name} in {database.name}"
        schema, _, table = name.rpartition(".")
        short, instant = sql.Unicode(limits.ID_LENGTH), sql.DateTime(timezone=True)
        types: dict[str, Any] = {"revision": sql.BigInteger, "position": sql.Integer}
        types |= dict.fromkeys(("start_at", "end_at", "order_end_at", "due_at", "p50_at", "p80_at", "p95_at"), instant)
        types |= dict.fromkeys(("setup_minutes", "late_minutes", "on_time"), sql.Double)
        types |= dict.fromkeys(("resources", "reason"), sql.UnicodeText)
        columns = [
            sql.Column(field, types.get(field, short), primary_key=field in ("shop", "position"), autoincrement=False)
            for field in PlanRow._fields
        ]
        self._table = sql.Table(table, sql.MetaData(), *columns, schema=schema or None)

    def replace(self, rows: Sequence[PlanRow]) -> None:
        with self._database.writing() as connection:
            self._table.create(connection, checkfirst=True)
            found = sql.inspect(connection).get_columns(self._table.name, self._table.schema)
            lacking = set(FORECAST_COLUMNS) - {column["name"].lower() for column in found}
            fields = [field for field in PlanRow._fields if field not in lacking]
            values = [{field: _storable(getattr(row, field)) for field in fields} for row in rows]
            connection.execute(self._table.delete().where(self._table.c.shop == self._shop))
            if values:
                connection.execute(self._table.insert(), values)


def _storable(value: object) -> object:
    """PostgreSQL's text cannot hold a NUL character."""
    return value.replace("\0", "\ufffd") if isinstance(value, str) else value
