"""results.parquet, and the way between numpy and Arrow.

Arrays are built from their buffers: `pyarrow.array` and `to_numpy` import pandas, which takes longer
than many a run.
"""

import contextlib
import json
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from vptui.experiments.table import Table, to_table
from vptui.runs.store import files
from vptui.runs.store.blocks import column_kinds, compact
from vptui.runs.store.experiment import Stored
from vptui.runs.store.files import RunError
from vptui.runs.store.record import COLUMN_TYPES, FORMAT, OVER, Checksum, read_record
from vptui.version import VERSION

_TYPES = {"float": pa.float64(), "int": pa.int64(), "bool": pa.bool_(), "str": pa.string()}
_GROUP = 1 << 17


def _bits(flags: NDArray[Any]) -> Any:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def _flags(buffer: Any, array: Any) -> NDArray[np.bool_]:
    bits = np.unpackbits(np.frombuffer(buffer, np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)].astype(bool)


def _array(kind: str, column: NDArray[Any]) -> Any:
    if kind == "str":
        starts = np.flatnonzero(np.r_[True, column[1:] != column[:-1]])
        repeats = np.diff(np.r_[starts, len(column)])
        texts = [text.encode(errors="replace") for text in column[starts]]
        offsets = np.r_[0, np.cumsum(np.repeat(list(map(len, texts)), repeats))].astype(np.int32)
        data = b"".join(text * times for text, times in zip(texts, repeats.tolist(), strict=True))
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    elif kind == "bool":
        buffers = [None, _bits(column)]
    else:
        buffers = [_bits(~np.isnan(column)) if kind == "float" else None, pa.py_buffer(column.copy())]
    return pa.Array.from_buffers(_TYPES[kind], len(column), buffers)


def _schema(run: Stored, columns: Mapping[str, str]) -> Any:
    about = {"format_version": FORMAT, "version": VERSION, "id": run.id, "experiment": run.experiment}
    metadata = {"vptui": json.dumps(about | {"params": run.params, "command": run.command})}
    return pa.schema([(name, _TYPES[kind]) for name, kind in columns.items()], metadata)


def _batches(table: Table, schema: Any) -> Any:
    columns = column_kinds(table)
    for first in range(0, len(table["status"]), _GROUP):
        arrays = [_array(kind, table[name][first : first + _GROUP]) for name, kind in columns.items()]
        yield pa.RecordBatch.from_arrays(arrays, schema=schema)


def to_arrow(run: Stored, table: Table) -> Any:
    schema = _schema(run, column_kinds(table))
    return pa.Table.from_batches(list(_batches(table, schema)), schema)


def _column(array: Any) -> NDArray[Any]:
    if array.type == pa.string():
        coded = array.dictionary_encode()
        return np.array(coded.dictionary.to_pylist(), dtype=object).take(_column(coded.indices))
    valid, data = array.buffers()
    if array.type == pa.bool_():
        return _flags(data, array)
    dtype = np.dtype({pa.float64(): np.float64, pa.int64(): np.int64, pa.int32(): np.int32}[array.type])
    values = np.frombuffer(data, dtype, len(array), array.offset * dtype.itemsize)
    return np.where(_flags(valid, array), values, np.nan) if array.null_count else values


def write_results(run: Stored, table: Table) -> Checksum:
    """Write results.parquet, and return its size and checksum for run.json."""
    schema, sink = _schema(run, column_kinds(table)), pa.BufferOutputStream()
    # A dictionary of floats that all differ takes longer to build than the rest of the file.
    repetitive = [name for name, kind in column_kinds(table).items() if kind != "float"]
    with pq.ParquetWriter(sink, schema, write_page_checksum=True, use_dictionary=repetitive) as writer:
        for batch in _batches(table, schema):
            writer.write_batch(batch)
    content = sink.getvalue()
    with files.replacing(run.path / files.RESULTS) as file:
        file.write(content)
    return {"bytes": len(content), "crc32": zlib.crc32(content)}


@contextlib.contextmanager
def _opened(run: Stored) -> Iterator[Any]:
    record = read_record(run.path)  # First: once it says that the run is over, the file is final.
    try:
        content = files.read_file(run.path / files.RESULTS)[0]
        if record.results_altered(content):
            raise ValueError("it has changed since it was written")
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        if record.state in OVER and not file.schema_arrow.equals(_schema(run, record.columns)):
            raise ValueError("its columns are not the run's")
        if "status" not in file.schema_arrow.names or not set(file.schema_arrow.types) <= set(
            _TYPES.values()
        ):
            raise ValueError("its columns are not a run's")
        yield file
    except PermissionError:
        owner = files.whose(run.path / files.RESULTS)
        raise RunError(f"you have no permission to read {files.RESULTS} of the run {run.id}{owner}") from None
    except (OSError, ValueError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0].rstrip(".")
        raise RunError(
            f"{files.RESULTS} of the run {run.id} is damaged or missing: {cause}. "
            f"This computes it again: {run.command}"
        ) from None


def read_arrow(run: Stored) -> Any:
    with _opened(run) as file:
        return file.read(use_threads=False)


def read_table(run: Stored) -> Table:
    """Read results.parquet a piece at a time, so that the rows are never in memory twice."""
    with _opened(run) as file:
        kinds = {stored: COLUMN_TYPES[kind] for kind, stored in _TYPES.items()}
        empty = to_table({field.name: kinds[field.type] for field in file.schema_arrow}, [])
        table = {}
        for name in empty:
            batches = file.iter_batches(_GROUP, columns=[name], use_threads=False)
            table[name] = compact(np.concatenate([empty[name], *(_column(batch[name]) for batch in batches)]))
        return table
