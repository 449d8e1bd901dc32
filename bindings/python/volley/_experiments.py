"""The command `run`, and what the other commands share with it."""
import json
import os
import shutil
import tempfile
import weakref
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable, Iterable, Mapping, Optional, Union

from ._plugins import Plugin
from ._session import session_on, together, using_files, warn
from ._settings import Settings
from ._watcher import Watcher

if TYPE_CHECKING:
    import xarray

PathLike = Union[str, "os.PathLike[str]"]
Experiment = Union[PathLike, Mapping[str, Any]]


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # A forked worker has a copy of its parent's results.
        shutil.rmtree(folder, ignore_errors=True)


class _Folder:
    """Where the results go. One that nobody asked for lasts as long as this object."""

    def __init__(self, output: Optional[PathLike], is_root: bool) -> None:
        self.is_temporary = output is None
        self.path: Optional[Path] = None
        if output is not None:
            if not isinstance(output, (str, os.PathLike)) or not os.fspath(output):
                raise ValueError(f"output: expected a folder's name, but found {output!r:.60}")
            self.path = Path(output).expanduser().absolute()
        elif is_root:
            self._make_temporary()

    def _make_temporary(self) -> Path:
        self.path = Path(tempfile.mkdtemp(prefix="volley-"))
        weakref.finalize(self, _remove, self.path, os.getpid())
        return self.path

    def __getstate__(self) -> dict[str, Any]:
        """A copy may outlive this object or go to another machine, so it takes the files along."""
        if not self.is_temporary or self.path is None:
            return vars(self)
        return {**vars(self), "files": {str(file.relative_to(self.path)): file.read_bytes()
                                        for file in self.path.rglob("*") if file.is_file()}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.is_temporary, self.path = state["is_temporary"], state["path"]
        if "files" in state:
            folder = self._make_temporary()
            for name, contents in state["files"].items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(contents)


class Result:
    """What a run has left. Each dataset is read when it is first asked for.

    summary: The contents of summary.json.
    """

    def __init__(self, summary: dict[str, Any], folder: _Folder) -> None:
        self.summary = summary
        self._folder = folder

    def __repr__(self) -> str:
        scores = "".join(f", {name} RMSE {row['analysis_rmse']:.4g}"
                         for name, row in self.summary["scores"].items()
                         if row["analysis_rmse"] is not None)
        return f"<volley.Result {self.summary['digest']}: {self.summary['cycles']} cycles{scores}>"

    @property
    def is_kept(self) -> bool:
        """Whether the run was given an output folder."""
        return not self._folder.is_temporary

    @property
    def folder(self) -> Path:
        """Where its files are. Without `output`, they are removed along with this object."""
        path = self._folder.path
        if path is None:
            raise RuntimeError("only rank 0 has the files of a run that has no output folder")
        stored = path / "summary.json"
        if not stored.exists() or json.loads(stored.read_bytes()) != self.summary:
            raise RuntimeError(f"{path} no longer holds the results of this run")
        return path

    @cached_property
    def posterior(self) -> "xarray.Dataset":
        """The final ensemble, with its mean and spread."""
        return self._dataset("posterior.nc")

    @cached_property
    def diagnostics(self) -> "xarray.Dataset":
        """The scores of each cycle, and any fields that `output.fields` asks for."""
        return self._dataset("diagnostics.nc")

    @cached_property
    def observations(self) -> "xarray.Dataset":
        """Each observation with its prior, its posterior and its flag."""
        return self._dataset("observations.nc")

    @cached_property
    def truth(self) -> "xarray.Dataset":
        """The final truth, if the experiment has one."""
        if not (self.folder / "truth.nc").exists():
            raise AttributeError("the experiment has no truth")
        return self._dataset("truth.nc")

    @cached_property
    def members(self) -> "xarray.Dataset":
        """The members through time, if `output.members` asks for them."""
        if not (self.folder / "members.nc").exists():
            raise AttributeError("the experiment has no output.members")
        return self._dataset("members.nc")

    def _dataset(self, name: str) -> "xarray.Dataset":
        import xarray

        from ._report.reading import opened
        with using_files():
            store = xarray.backends.NetCDF4DataStore(opened(self.folder / name))
            stored = xarray.load_dataset(store, decode_times=False)
        try:
            return xarray.decode_cf(stored, decode_timedelta=False).load()
        except (ValueError, OverflowError):  # Its times have no calendar.
            return stored


def _words_for(changes: Mapping[str, Any], settings: Settings) -> list[bytes]:
    """`changes` has "set", and may have the sections "vary" and "arms", or the option "--vary"."""
    for name, given in changes.items():
        if given is not None and not isinstance(given, Mapping):
            raise ValueError(f"{name.lstrip('-')}: expected a dict whose keys are paths such as "
                             f"'ensemble.members', but found {given!r:.60}")
    sections = {name: changes[name] for name in ("vary", "arms") if changes.get(name)}
    return [f"--set={key}=".encode() + settings.yaml(value, str(key))
            for key, value in {**(changes["set"] or {}), **sections}.items()] + [
        f"--vary={key}=".encode() + settings.yaml(list(values), str(key))[1:-1]
        for key, values in (changes.get("--vary") or {}).items()]


def carry_out(command: str, read: Callable[[Path], bytes], experiment: Experiment,
              changes: Mapping[str, Any], output: Optional[PathLike], options: list[str],
              plugins: Iterable[Plugin], comm: Any,
              progress: Optional[bool]) -> tuple[bytes, _Folder]:
    """Returns, on all ranks, what `read` finds in the folder of results."""
    session = session_on(comm)

    def prepare() -> tuple[list[bytes], Optional[bytes], _Folder]:
        settings = Settings(session, plugins)
        if not isinstance(experiment, (str, os.PathLike, Mapping)):
            raise ValueError(f"expected a file's name or a dict, but found {experiment!r:.60}")
        text = settings.yaml(experiment) if isinstance(experiment, Mapping) else None
        words = [*map(os.fsencode, options), *_words_for(changes, settings)]
        folder = _Folder(output, session.rank == 0)
        words.append(b"--output=" + os.fsencode(folder.path or "elsewhere"))
        source = "settings" if isinstance(experiment, Mapping) else os.path.expanduser(experiment)
        return [*words, b"--", os.fsencode(source)], text, folder

    words, text, folder = together(session, prepare)
    try:
        with using_files(), Watcher(progress) as watcher:
            messages = session.carry_out(command, words, text, watcher)
    except RuntimeError as error:
        if not folder.is_temporary or error.__traceback__ and error.__traceback__.tb_next:
            raise
        raise RuntimeError(str(error).partition("; the diagnostics so far")[0]) from None
    warn(messages)
    contents = session.broadcast(together(session, lambda: (
        read(folder.path) if session.rank == 0 and folder.path else b"")))
    return contents, folder


def run(experiment: Experiment, set: Optional[Mapping[str, Any]] = None,
        output: Optional[PathLike] = None, *, overwrite: bool = False, resume: bool = False,
        plugins: Iterable[Plugin] = (), comm: Any = None,
        progress: Optional[bool] = None) -> Result:
    """Runs an experiment, as `volley run` does and with the same digest.

    experiment: A YAML file, or a dict of the same sections. A function may stand in `model.name`,
        `operator` or `filter.method`.
    set: Changes to it, such as {"ensemble.members": 40}. None removes a key.
    output: A folder in which to keep the results. If it has some, give `overwrite`, or `resume` to
        go on from its checkpoint. Ctrl-C leaves one.
    plugins: Any `Model`, `Operator`, `Rule`, `Solver`, `Analysis` or `Taper` that
        the settings name in words.
    comm: An mpi4py communicator, its Fortran handle or "world". All its ranks make the same call.
    progress: Whether to show it on stderr. By default, only a long run does.
    """
    if resume and output is None:
        raise ValueError("resume needs an output folder")
    options = ["--overwrite"] * bool(overwrite) + ["--resume"] * bool(resume)
    summary, folder = carry_out("run", lambda path: (path / "summary.json").read_bytes(),
                                experiment, {"set": set}, output, options, plugins, comm, progress)
    return Result(json.loads(summary), folder)
