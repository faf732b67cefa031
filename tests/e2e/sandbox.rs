//! A folder of its own for each test, and the processes that run in it.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use faer::{Mat, c64};
use serde_json::Value;
use tempfile::{NamedTempFile, TempDir};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_phasefront");
/// Only a bound against hanging: no test depends on how long anything takes.
const PATIENCE: Duration = Duration::from_secs(240);

/// A campaign whose jobs take a few hundredths of a second.
pub const SMALL: &str = "\
seed = 7
realizations = 6

[medium]
period = 20.3
thickness = 2000
cylinders = 200
radius = 0.11
index = 1.3

[sweep]
thickness = [10, 500, 2000]

[design]
iterations = 10
";

/// One job that takes a few seconds, long enough to be caught running.
pub const SLOW: &str = "\
[medium]
period = 100.3
thickness = 1e5
cylinders = 60_000
radius = 0.11
index = 1.3

[design]
methods = ['average', 'svd']
";

pub fn data(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(path)
}

/// Polls until `check` gives a value.
#[track_caller]
pub fn eventually<T>(what: &str, mut check: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(value) = check() {
            return value;
        }
        assert!(began.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "expected {parts:?} in:\n{text}");
}

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// One that holds `spec.toml`.
    pub fn with(spec: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write("spec.toml", spec);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Copies the files of a folder of `tests/data`.
    pub fn copy_in(&self, folder: &str, to: &str) {
        for entry in std::fs::read_dir(data(folder)).unwrap().map(Result::unwrap) {
            let [from, name] =
                [folder, to].map(|it| format!("{it}/{}", entry.file_name().display()));
            match entry.path().is_dir() {
                true => self.copy_in(&from, &name),
                false => self.write(&name, std::fs::read(entry.path()).unwrap()),
            }
        }
    }

    /// Every file under a folder, with its content.
    pub fn snapshot(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        for entry in std::fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap) {
            let name = format!("{folder}/{}", entry.file_name().display());
            match entry.path().is_dir() {
                true => files.extend(self.snapshot(&name)),
                false => drop(files.insert(name.clone(), self.read(&name))),
            }
        }
        files
    }

    pub fn launch(&self, command: &mut Command) -> Process {
        let [out, log] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        command.current_dir(self.0.path()).env_remove("PHASEFRONT_LOG").stdin(Stdio::null());
        command.stdout(out.reopen().unwrap()).stderr(log.reopen().unwrap());
        Process { child: command.spawn().unwrap(), out, log }
    }

    pub fn spawn(&self, args: &str) -> Process {
        self.launch(Command::new(PROGRAM).args(args.split_whitespace()))
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, args: &str) -> String {
        self.spawn(args).succeeds().output()
    }

    /// The message of a command that must be refused.
    #[track_caller]
    pub fn refused(&self, args: &str) -> String {
        self.spawn(args).fails().log()
    }

    #[track_caller]
    pub fn json(&self, args: &str) -> Vec<Value> {
        serde_json::from_str(&self.ok(&format!("{args} --format json"))).unwrap()
    }

    /// The status of the first campaign in the folder `store`.
    #[track_caller]
    pub fn status(&self) -> Value {
        self.json("status --store store").remove(0)
    }

    /// Waits for that status to have at least `count` under `key`.
    #[track_caller]
    pub fn await_count(&self, key: &str, count: u64) {
        eventually("the store", || {
            self.path("store/journal").metadata().ok().filter(|it| it.len() > 0)
        });
        eventually(key, || {
            let campaigns = self.json("status --store store");
            (campaigns.first()?[key].as_u64()? >= count).then_some(())
        });
    }

    /// A coordinator on the folder `store`, once it listens.
    #[track_caller]
    pub fn coordinator(&self, flags: &str) -> Process {
        let coordinator = self.spawn(&format!("coordinator --store store {flags}"));
        coordinator.await_log("listening");
        coordinator
    }

    pub fn worker(&self, flags: &str) -> Process {
        self.spawn(&format!("worker --access store/access.json --threads 1 {flags}"))
    }

    #[track_caller]
    pub fn submit(&self, flags: &str) {
        self.ok(&format!("submit spec.toml --access store/access.json {flags}"));
    }

    /// Asserts that `stats` of the folder `store` is, digit for digit, that of an unbroken `run`.
    #[track_caller]
    pub fn assert_as_unbroken(&self) {
        self.ok("run spec.toml --store unbroken --threads 1 --no-report");
        let expected = self.ok("stats --store unbroken --format csv");
        assert!(expected.lines().count() > 2);
        assert_eq!(self.ok("stats spec --store store --format csv"), expected);
    }

    /// A complex128 file as a matrix; a vector is one column.
    pub fn matrix(&self, name: &str) -> Mat<c64> {
        let file = npyz::NpyFile::new(File::open(self.path(name)).unwrap()).unwrap();
        assert_eq!(file.order(), npyz::Order::C);
        let (rows, values) = (file.shape()[0] as usize, file.into_vec::<c64>().unwrap());
        Mat::from_fn(rows, values.len() / rows, |i, j| values[i * (values.len() / rows) + j])
    }
}

/// A child, killed with SIGKILL when dropped.
pub struct Process {
    child: Child,
    out: NamedTempFile,
    log: NamedTempFile,
}

impl Process {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        eventually("a process to end", || self.child.try_wait().unwrap())
    }

    #[track_caller]
    pub fn succeeds(mut self) -> Self {
        assert!(self.wait().success(), "it failed:\n{}", self.log());
        self
    }

    #[track_caller]
    pub fn fails(mut self) -> Self {
        let (code, log) = (self.wait().code(), self.log());
        assert!(matches!(code, Some(1 | 2)) && !log.contains("panicked"), "exit {code:?}:\n{log}");
        self
    }

    pub fn output(&self) -> String {
        std::fs::read_to_string(self.out.path()).unwrap()
    }

    /// Its standard output, however it ends.
    pub fn into_output(mut self) -> String {
        self.wait();
        self.output()
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.log.path()).unwrap()).into_owned()
    }

    #[track_caller]
    pub fn await_log(&self, text: &str) {
        eventually(text, || self.log().contains(text).then_some(()));
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("--- log of process {}\n{}", self.id(), self.log());
        }
    }
}
