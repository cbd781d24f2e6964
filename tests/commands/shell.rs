//! A temporary folder to run commands in.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use panther_formats::header::{Entry, Header};

pub const TEAM: &str = "ana bo\nana cy\nbo cy\ncy dee\ndee eli\neli fay\n";

pub struct Shell(tempfile::TempDir);

#[derive(Debug, PartialEq)]
pub struct Finished {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        Self { status: output.status.code(), out, err }
    }
}

/// The folder of the programs under test.
fn programs() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_panther")).parent().unwrap()
}

impl Shell {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with `team.txt` and its index of 2,000 paths, `team.pidx`.
    pub fn with_team() -> Self {
        let shell = Self::new();
        shell.write("team.txt", TEAM);
        shell.ok("index team.txt -o team.pidx --paths 2000");
        shell
    }

    /// A folder with `ratings.csv` and `films.pidx`, of users and films, which has no sample.
    pub fn with_films() -> Self {
        let shell = Self::new();
        shell.write("ratings.csv", include_str!("../../examples/ratings.csv").replace(' ', "-"));
        shell.ok("index ratings.csv --bipartite --no-sample -o films.pidx");
        shell
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn assert_same(&self, first: &str, second: &str) {
        assert!(self.read(first) == self.read(second), "{first} and {second} differ");
    }

    /// As [`assert_same`](Self::assert_same), but for the sections that only the `first` has.
    #[track_caller]
    pub fn assert_same_but(&self, first: &str, second: &str, extra: &[&str]) {
        let sections = |name, apart: &[&str]| {
            let file = self.read(name);
            let mut entries = Header::decode(&file).unwrap().entries;
            entries.retain(|entry| !apart.contains(&entry.name.as_str()));
            let bytes =
                |entry: &Entry| file[entry.offset as usize..][..entry.len as usize].to_vec();
            entries.into_iter().map(|entry| (bytes(&entry), entry)).collect::<Vec<_>>()
        };
        assert!(sections(first, extra) == sections(second, &[]), "{first} and {second} differ");
    }

    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A command line of words between spaces, without the `panther-` of its first.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command =
            self.program(programs().join(format!("panther-{}", words.next().unwrap())));
        command.args(words);
        command
    }

    /// A line for `sh`, with the programs under test first on its path.
    pub fn script(&self, line: &str) -> Finished {
        let path = format!("{}:{}", programs().display(), std::env::var("PATH").unwrap());
        self.program("sh".into()).args(["-c", line]).env("PATH", path).output().unwrap().into()
    }

    fn program(&self, path: PathBuf) -> Command {
        let mut command = Command::new(path);
        command.current_dir(self.0.path()).env("TMPDIR", self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The `input` must be small enough for a pipe to hold.
    pub fn feed(&self, line: &str, input: &str) -> Finished {
        let mut child = self.command(line).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child.wait_with_output().unwrap().into()
    }

    pub fn run(&self, line: &str) -> Finished {
        self.feed(line, "")
    }

    /// The results of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let finished = self.run(line);
        assert_eq!(finished.status, Some(0), "{line}: {}", finished.err);
        finished.out
    }

    /// Checks the status, and that one message has all of the `words`.
    #[track_caller]
    pub fn refuses(&self, line: &str, status: i32, words: &[&str]) {
        let Finished { status: found, err, .. } = self.run(line);
        assert_eq!(found, Some(status), "{line}: {err}");
        assert_eq!(err.matches("error:").count(), 1, "{line}: {err}");
        assert!(words.iter().all(|word| err.contains(word)), "{line}: {err:?} lacks {words:?}");
    }
}

/// Reads delimited text with the quoting of RFC 4180.
pub fn rows(text: &str, delimiter: char) -> Vec<Vec<String>> {
    let (mut rows, mut row, mut field) = (Vec::new(), Vec::new(), String::new());
    let (mut characters, mut quoted) = (text.chars().peekable(), false);
    while let Some(character) = characters.next() {
        match character {
            '"' if quoted && characters.next_if_eq(&'"').is_some() => field.push('"'),
            '"' => quoted = !quoted,
            '\n' | '\r' if !quoted => {
                row.push(std::mem::take(&mut field));
                rows.push(std::mem::take(&mut row));
            }
            _ if character == delimiter && !quoted => row.push(std::mem::take(&mut field)),
            _ => field.push(character),
        }
    }
    assert!(row.is_empty() && field.is_empty(), "the last row is not ended: {text:?}");
    rows
}

/// One column of TSV results, by its name in the header.
pub fn column(text: &str, name: &str) -> Vec<String> {
    let rows = rows(text, '\t');
    let position = rows[0].iter().position(|heading| heading == name).unwrap();
    rows[1..].iter().map(|row| row[position].clone()).collect()
}
