//! The peers that are Python's. They run in one process beside this one, which times them itself.

use std::{
    cell::RefCell,
    env, fs,
    io::{BufRead, BufReader, Write},
    path::Path,
    process::{Child, ChildStdout, Command, Stdio},
    time::Duration,
};

pub struct Python(RefCell<(Child, BufReader<ChildStdout>)>);

impl Python {
    /// `None`, with a word on why, if `$PYTHON` or its packages are missing.
    pub fn start(input: &[f64]) -> Option<Self> {
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rolling.f64");
        fs::write(&file, Vec::from_iter(input.iter().flat_map(|x| x.to_le_bytes()))).unwrap();
        let mut command = Command::new(env::var_os("PYTHON").unwrap_or("python3".into()));
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/peers/rolling.py")).arg(file);
        let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok();
        let ready = started.and_then(|mut child| {
            let mut output = BufReader::new(child.stdout.take()?);
            (output.read_line(&mut String::new()).ok()? > 0).then(|| Self((child, output).into()))
        });
        if ready.is_none() {
            eprintln!("Python's peers are left out: see `benches/requirements.txt`.");
        }
        ready
    }

    /// How long the work took, and the mean of what it gave.
    pub fn ask(&self, question: &str) -> (Duration, f64) {
        let ((child, output), mut line) = (&mut *self.0.borrow_mut(), String::new());
        writeln!(child.stdin.as_ref().unwrap(), "{question}").unwrap();
        output.read_line(&mut line).unwrap();
        let (seconds, mean) = line.trim().split_once(' ').expect("Python has stopped");
        (Duration::from_secs_f64(seconds.parse().unwrap()), mean.parse().unwrap())
    }
}
