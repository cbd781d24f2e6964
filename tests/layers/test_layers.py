"""scripts/check-layers accepts a sound tree, and names each kind of fault."""

import subprocess
import sys
from pathlib import Path

import pytest

CHECK = Path(__file__).resolve().parents[2] / "scripts" / "check-layers"

SOUND = {
    "src/lib.rs": "mod error; mod graph; mod query; mod read;\n"
    "pub use error::Error; pub use query::*; pub mod tools;",
    "src/error/mod.rs": "pub struct Error;",
    "src/graph/mod.rs": "use crate::error::Error;\npub struct Graph;",
    "src/read/mod.rs": "pub struct Reader;",
    "src/query/mod.rs": "mod index; mod options; mod search;\n"
    "pub use index::Index; pub use options::Query; pub(crate) use search::search;",
    "src/query/options.rs": "pub struct Query<T>(T);\nimpl<T: Fn() -> u8> Query<T> {}",
    "src/query/search.rs": "use super::Query;\npub(crate) fn search() {}",
    "src/query/index.rs": "use super::{Query, search::{self}};\n"
    "use crate::{error::Error, graph::Graph};\npub struct Index;\nimpl Index {}",
    "tools/mod.rs": "mod ask; mod shared;",
    "tools/ask.rs": "use panther::{Error, Index};\nuse crate::tools::shared::Flags;",
    "tools/shared.rs": "pub struct Flags;",
}


def check(root: Path, file: str, addition: str) -> tuple[int, str]:
    for name, text in {**SOUND, file: f"{SOUND.get(file, '')}\n{addition}"}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    done = subprocess.run([sys.executable, CHECK, root], capture_output=True, text=True)
    return done.returncode, done.stderr


@pytest.mark.parametrize(
    ("file", "addition"),
    [
        ("src/graph/mod.rs", ""),
        ("src/graph/mod.rs", '/// [`crate::Index`]\nconst A: &str = "crate::query::Index";'),
        (
            "src/graph/mod.rs",
            "#[cfg(test)]\nmod tests { fn a() { '}'; } use crate::query::Index; }",
        ),
        ("src/query/search.rs", "impl<T> Default for Query<T> {}"),
        ("src/read/mod.rs", "struct Index;\nimpl Index {}"),
    ],
)
def test_a_sound_tree_passes(tmp_path: Path, file: str, addition: str) -> None:
    assert check(tmp_path, file, addition) == (0, "")


@pytest.mark.parametrize(
    ("file", "addition", "message"),
    [
        ("src/read/mod.rs", "use crate::query::Index;", "uses query, which is not below read"),
        ("src/read/mod.rs", "fn a() { super::query::search() }", "not below read"),
        ("src/read/mod.rs", "use crate::graph::Graph;", "uses graph, which is not below read"),
        ("src/read/mod.rs", "#[cfg(test)]\nmod t {}\nuse crate::graph::Graph;", "not below read"),
        ("src/read/mod.rs", "use crate::Error;", "imports crate::Error through lib.rs"),
        ("src/query/options.rs", "use super::index::Index;", "in a circle"),
        ("src/query/options.rs", "use super::Index as Other;", "in a circle"),
        ("src/query/search.rs", "use crate::query;\nfn a(_: query::Index) {}", "in a circle"),
        ("src/query/search.rs", "impl<T> Query<T> where T: Copy {}", "impl Query is spread over"),
        ("tools/ask.rs", "use crate::graph::Graph;", "go through panther::"),
        ("tools/ask.rs", "use super::super::Index;", "go through panther::"),
        ("tools/ask.rs", "use panther::graph::Graph;", "panther::graph is no part"),
        ("tools/ask.rs", "fn a() { panther::search() }", "panther::search is no part"),
    ],
)
def test_each_fault_is_named(tmp_path: Path, file: str, addition: str, message: str) -> None:
    status, printed = check(tmp_path, file, addition)
    assert status == 1
    assert message in printed
    assert file in printed


def test_a_new_folder_needs_a_floor(tmp_path: Path) -> None:
    (tmp_path / "src").mkdir()
    (tmp_path / "src" / "extra.rs").write_text("")
    status, printed = check(tmp_path, "src/lib.rs", "mod extra;")
    assert status == 1
    assert "src/extra: has no floor" in printed
