//! Reads a trace as a stream of events.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use mimosa_syntax::text::{counted, excerpt};

use crate::format::{End, Event, FORMAT, Header, Kind, VERSION};
use crate::scanner::{ScanError, Scanner};

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("cannot read {name}: {cause}")]
    Io { name: String, cause: io::Error },
    #[error("{name} is not a Mimosa trace")]
    NotATrace { name: String },
    #[error("{name} is a trace of version {version}, but this mimosa reads version {VERSION}")]
    OtherVersion { name: String, version: u64 },
    #[error("{name}:{line}: this trace is damaged: {cause}")]
    Damaged { name: String, line: u64, cause: String },
}

impl ReadError {
    pub fn remedy(&self) -> &'static str {
        match self {
            Self::Io { .. } => "check the path",
            Self::NotATrace { .. } => "make one with `mimosa run FILE --trace OUT.json`",
            Self::OtherVersion { .. } => "install a newer mimosa",
            Self::Damaged { .. } => "record it again, or delete everything from that line on",
        }
    }
}

pub struct Reader {
    name: String,
    scanner: Scanner<Box<dyn BufRead>>,
    header: Header,
    /// Which of `format`, `version`, `nodes` and `channels` have been read.
    seen: [bool; 4],
    end: Option<End>,
    events_read: u64,
    latest: u64,
    /// The line of the first event of an unknown kind.
    first_unknown: Option<u64>,
    is_finished: bool,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        Self::new(&path.display().to_string(), || File::open(path))
    }

    /// `open` is called a second time if a tool has moved the events ahead of the header.
    pub fn new<R: Read + 'static>(
        name: &str,
        open: impl Fn() -> io::Result<R>,
    ) -> Result<Self, ReadError> {
        let scan = || {
            let input = open().map_err(|cause| ReadError::Io { name: name.into(), cause })?;
            let text =
                DecodeReaderBytesBuilder::new().strip_bom(true).utf8_passthru(true).build(input);
            Ok(Scanner::new(Box::new(BufReader::with_capacity(1 << 16, text)) as Box<dyn BufRead>))
        };
        let (header, seen, end, events_read, latest, is_finished) = Default::default();
        let mut reader = Self {
            name: name.into(),
            scanner: scan()?,
            header,
            seen,
            end,
            events_read,
            latest,
            first_unknown: None,
            is_finished,
        };
        reader.enter_events().map_err(|error| reader.explain(error))?;
        if reader.seen.contains(&false) {
            reader.look_past_events().map_err(|error| reader.explain(error))?;
            reader.scanner = scan()?;
            reader.enter_events().map_err(|error| reader.explain(error))?;
        }
        Ok(reader)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Known after the last event. If there is none then, the file was cut off.
    pub fn end(&self) -> Option<&End> {
        self.end.as_ref()
    }

    /// What to tell the user if the file has turned out to be cut off, or to have events that are not understood.
    pub fn warning(&self) -> Option<String> {
        let (name, events) = (&self.name, counted(self.events_read, "complete event"));
        let cut = (self.is_finished && self.end.is_none()).then(|| {
            format!("{name} is cut off at line {}; using its {events}", self.scanner.line)
        });
        let unknown = self.first_unknown.map(|line| {
            format!(
                "{name} has events of an unknown kind, the first at line {line}; \
 a newer mimosa may know them"
            )
        });
        cut.into_iter().chain(unknown).reduce(|first, second| format!("{first}; also, {second}"))
    }

    /// The next event and its line.
    pub fn next_event(&mut self) -> Result<Option<(Event, u64)>, ReadError> {
        if self.is_finished {
            return Ok(None);
        }
        let next = self.event();
        self.is_finished = !matches!(next, Ok(Some(_)));
        match next {
            Ok(event) => Ok(event),
            Err(ScanError::CutOff) => Ok(None),
            Err(error) => Err(self.explain(error)),
        }
    }

    fn event(&mut self) -> Result<Option<(Event, u64)>, ScanError> {
        if self.scanner.eat(b']')? {
            return self.trailer().map(|()| None);
        }
        if self.events_read > 0 {
            self.scanner.expect(b',')?;
        }
        self.scanner.peek()?;
        let (line, event) = (self.scanner.line, self.scanner.parse::<Event>()?);
        if event.t < std::mem::replace(&mut self.latest, event.t) {
            return Err(ScanError::Malformed("time runs backwards".into()));
        }
        self.events_read += 1;
        self.first_unknown = self.first_unknown.or((event.kind == Kind::Unknown).then_some(line));
        Ok(Some((event, line)))
    }

    fn trailer(&mut self) -> Result<(), ScanError> {
        self.members()?;
        match self.scanner.peek() {
            Ok(_) => Err(ScanError::Malformed("there is more after its end".into())),
            Err(ScanError::CutOff) => Ok(()),
            Err(error) => Err(error),
        }
    }

    fn enter_events(&mut self) -> Result<(), ScanError> {
        self.scanner.expect(b'{')?;
        match self.members()? {
            true => self.scanner.expect(b'['),
            false => Err(ScanError::Malformed("it has no `events`".into())),
        }
    }

    /// Reads the header keys that stand after the events.
    fn look_past_events(&mut self) -> Result<(), ScanError> {
        while !self.scanner.eat(b']')? {
            self.scanner.eat(b',')?;
            if self.scanner.value()?.is_empty() {
                return Err(ScanError::Malformed("expected an event".into()));
            }
        }
        match self.members()? || self.seen.contains(&false) {
            true => Err(ScanError::Malformed("its header is incomplete".into())),
            false => Ok(()),
        }
    }

    /// Reads keys of the document up to `events`, giving true, or up to its end, giving false.
    fn members(&mut self) -> Result<bool, ScanError> {
        let scanner = &mut self.scanner;
        while !scanner.eat(b'}')? {
            scanner.eat(b',')?;
            let key: String = scanner.parse()?;
            scanner.expect(b':')?;
            match key.as_str() {
                "events" => return Ok(true),
                "format" => self.seen[0] = scanner.parse::<String>()? == FORMAT,
                "version" => match scanner.parse()? {
                    VERSION => self.seen[1] = true,
                    version => return Err(ScanError::Version(version)),
                },
                "nodes" => (self.header.nodes, self.seen[2]) = (scanner.parse()?, true),
                "channels" => (self.header.channels, self.seen[3]) = (scanner.parse()?, true),
                "prototypes" => self.header.prototypes = scanner.parse()?,
                "types" => self.header.types = scanner.parse()?,
                "origin" => self.header.origin = scanner.parse()?,
                "end" => self.end = Some(scanner.parse()?),
                _ => _ = scanner.parse::<serde::de::IgnoredAny>()?,
            }
        }
        Ok(false)
    }

    fn explain(&self, error: ScanError) -> ReadError {
        let (name, line) = (self.name.clone(), self.scanner.line);
        match error {
            ScanError::Io(cause) => ReadError::Io { name, cause },
            _ if !self.seen[0] => ReadError::NotATrace { name },
            ScanError::Version(version) => ReadError::OtherVersion { name, version },
            ScanError::CutOff => {
                ReadError::Damaged { name, line, cause: "it is cut off in its header".into() }
            }
            ScanError::Malformed(cause) => {
                ReadError::Damaged { name, line, cause: excerpt(&cause) }
            }
        }
    }
}
