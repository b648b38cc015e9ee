//! A child process that answers prototype calls, with one line of JSON each way.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use mimosa_signals::values::from_json;
use mimosa_syntax::program::Instance;
use mimosa_syntax::text::excerpt;
use mimosa_syntax::{Type, Value, words};
use mimosa_trace::Datum;

use crate::bindings::{Call, Refusal};

const LONGEST_ANSWER_BYTES: u64 = 64 << 20;

/// Threads do the reading and the writing, so that neither can outlast the patience.
pub struct Host {
    child: Child,
    /// `None` once its input has been closed.
    requests: Option<Sender<String>>,
    answers: Receiver<Vec<u8>>,
    patience: Duration,
    has_failed: bool,
}

fn json(ty: &Type, value: &Value) -> String {
    let encoded = words::of(ty, value).expect("the value has its type");
    serde_json::to_string(&Datum::Words(ty, &encoded)).expect("a value has only string keys")
}

/// The answer to a call of the prototype `name`, which returns `ty`.
fn decode(line: &[u8], name: &str, ty: &Type) -> Result<Value, Refusal> {
    let text = mimosa_syntax::text::decode(line.to_vec());
    let refusal = |which: &str, hint: &str| Refusal {
        cause: format!("the host answered `{}` to `{name}`, which {which}", excerpt(text.trim())),
        hint: hint.into(),
    };
    let answer: serde_json::Value = serde_json::from_str(&text)
        .map_err(|_| refusal("is not JSON", "have it write other text to standard error"))?;
    match from_json(&answer, ty) {
        Some(value) => Ok(value),
        None if ty.is_unit() && answer.is_null() => Ok(Value::Unit),
        None if ty.is_unit() => {
            Err(refusal("returns `()`", "answer `null`, and only one line for each call"))
        }
        None => {
            let example = excerpt(&json(ty, &mimosa_syntax::example::value(ty)));
            Err(refusal(
                &format!("returns `{}`", ty.brief()),
                &format!("answer with JSON such as `{example}`"),
            ))
        }
    }
}

impl Host {
    pub fn start(mut command: Command, patience: Duration) -> io::Result<Self> {
        // Ctrl-C is for us: the host learns of it when its input ends.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .env("PYTHONUNBUFFERED", "1")
            .spawn()?;
        let (mut input, mut output) = (
            child.stdin.take().expect("it is piped"),
            BufReader::new(child.stdout.take().expect("it is piped")),
        );
        let ((requests, to_send), (received, answers)) =
            (crossbeam_channel::unbounded::<String>(), crossbeam_channel::bounded(1));
        std::thread::spawn(move || {
            to_send.iter().try_for_each(|line| input.write_all(line.as_bytes()))
        });
        std::thread::spawn(move || {
            let mut line = Vec::new();
            while output
                .by_ref()
                .take(LONGEST_ANSWER_BYTES)
                .read_until(b'\n', &mut line)
                .is_ok_and(|length| length > 0)
                && received.send(std::mem::take(&mut line)).is_ok()
            {}
        });
        Ok(Self { child, requests: Some(requests), answers, patience, has_failed: false })
    }

    pub(crate) fn answer(
        &mut self,
        name: &str,
        prototype: &Instance,
        call: Call,
    ) -> Result<Value, Refusal> {
        let value = json(&prototype.input, &call.argument);
        let request = format!(
            "{{\"t\":{},\"node\":\"{}\",\"step\":\"{name}\",\"value\":{value}}}\n",
            call.time, call.node
        );
        self.requests.iter().for_each(|requests| _ = requests.send(request.clone()));
        let answer = self.line(name).and_then(|line| decode(&line, name, &prototype.output));
        self.has_failed |= answer.is_err();
        answer
    }

    fn line(&mut self, name: &str) -> Result<Vec<u8>, Refusal> {
        self.answers.recv_timeout(self.patience).map_err(|why| match why {
            RecvTimeoutError::Timeout => Refusal {
                cause: format!("the host did not answer `{name}` within {:?}", self.patience),
                hint: "it must write and flush one line for each call, `null` if there is no \
                       result; `--host-timeout` gives it longer"
                    .into(),
            },
            RecvTimeoutError::Disconnected => {
                let how = self
                    .wait(Duration::from_secs(1))
                    .map_or("closed its output".into(), |status| format!("ended ({status})"));
                Refusal {
                    cause: format!("the host {how} before it answered `{name}`"),
                    hint: "it must go on until its input ends".into(),
                }
            }
        })
    }

    /// Ends its input, and says what went wrong then. A host that has worked gets time to save its results.
    pub fn finish(&mut self) -> Option<String> {
        drop(self.requests.take()?);
        match self.wait(if self.has_failed { Duration::from_millis(200) } else { self.patience }) {
            Some(status) => (!status.success()).then(|| format!("failed ({status})")),
            None => {
                _ = self.child.kill().and_then(|()| self.child.wait());
                Some(format!("did not end within {:?}", self.patience))
            }
        }
    }

    fn wait(&mut self, patience: Duration) -> Option<std::process::ExitStatus> {
        let start = Instant::now();
        loop {
            match self.child.try_wait() {
                Ok(None) if start.elapsed() < patience => {
                    std::thread::sleep(Duration::from_millis(2))
                }
                ended => return ended.ok().flatten(),
            }
        }
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.finish();
    }
}
