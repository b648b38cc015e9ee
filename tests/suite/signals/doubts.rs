//! What could be misread is read rightly, refused, or warned of.

use super::{assert_reads, edges, fed, shown};

#[test]
fn the_header_is_the_last_row_that_names_an_input_before_the_values() {
    for content in [
        "x\n1\n2\nx\n3\n",
        "Run of x\nx,y\nV,V\n1,0\n2,0\n\nRun of x\n\u{feff}X,Y\nV,V\n3,0\n",
        "# time,x\nx\n1\n2\n3\n",
        "#time,x\nx,y\n#x,time\n1,0\n2,0\n3,0\n",
        "signal,x\ngain,5\nx,y\n1,0\n2,0\n3,0\n",
        "Trial,x\n2024-03-01\nname,x\nx,1\nb,2\nc,3\n",
        "note,x\n% of most,1\nb,2\nc,3\n",
        "version,x\n1.2.10,1\n1.2.11,2\n1.2.12,3\n",
        "ratio,x\n1:10,1\n1:20,2\n1:50,3\n",
        "note,x\n\"open,1\nb,2\nc,3\n",
    ] {
        assert_reads(&fed("int", "in.csv", content, ""), "1, 2, 3", content);
    }
    let content = "x,next\nStop,x\nGo,x\nStop,x\n";
    assert_reads(&fed("mode", "in.csv", content, ""), "Stop, Go, Stop", content);
}

#[test]
fn a_doubtful_file_is_refused_with_its_place_and_remedy() {
    for (content, words) in [
        ("time_ms,x\n0,1\n100,2\ntime_ms,x\n0,7\n", ["in.csv:5:1", "earlier"]),
        ("x,y\n1,2\ny,x\n3,4\n", ["in.csv:3:1", "second header"]),
        ("x\n1.0\n\"\"\n3.0\n", ["in.csv:3:1", "no value"]),
        ("x\n1\n(2.5)\n", ["in.csv:3:1", "write `-2.5`"]),
        ("x\n1\n1 234,5\n", ["in.csv:3:1", "--decimal-mark comma"]),
        ("x\nV\n2\n", ["in.csv:2:1", "bad value"]),
        ("time,x\n00:00,1\n", ["in.csv:2:1", "--time-unit min"]),
        ("x\nn/a\n2\n", ["in.csv:2:1", "bad value"]),
        ("time_ms,x\n0,1\n#N/A,2\n", ["in.csv:3:1", "not a valid time"]),
        ("time_ms;x\n0;950\n100;1.200\n", ["in.csv:3:5", "--decimal-mark comma"]),
        ("time_ms;x\n0;1\n1.200;2\n", ["in.csv:3:1", "thousands"]),
        ("timestamp,x\n112000000,1\n", ["in.csv:2:1", "--time-unit us"]),
        ("time_s,time_ms,x\n0,0,1\n", ["in.csv:1:8", "--time-column time_s"]),
        ("time (ticks),x\n0,1\n", ["in.csv:1:1", "--time-column 'time (ticks)'"]),
        ("Time (s),CH1\n0,1\n", ["in.csv:1:1", "--column x=CH1"]),
        ("X,CH1\nSecond,Volt\n0,1\n", ["in.csv:1:1", "--column x=CH1"]),
        ("0,1\n0.2,2\n", ["no header", "--column x=2 --time-column 1"]),
        ("t x\n0 1\n0.2\n", ["in.csv:3:1", "fewer cells"]),
        ("time,x\n3/1/2024 23:59,1\n3/2/2024 0:00,2\n", ["in.csv:3:1", "the day or the month"]),
    ] {
        fed("float", "in.csv", content, "").says(1, &words);
    }
    for (content, words) in [
        (r#"[{"x": 1, "x": 2}]"#, ["in.json:1:11", "twice"]),
        (r#"{"x": [1, null, 2]}"#, ["in.json:1:11", "no value"]),
        (r#"{"time_s": [0, 1], "x": [1]}"#, ["in.json:1:20", "1 value for 2 times"]),
        (r#"{"time_s": {"0": 0, "1": 1}, "x": {"0": 1, "2": 2}}"#, ["in.json:1:44", "labels"]),
        (r#"{"x": [1]} ]"#, ["in.json:1:12", "JSON"]),
    ] {
        fed("float", "in.json", content, "").says(1, &words);
    }
    let start = "$var wire 1 ! button $end $enddefinitions $end";
    for (content, words) in [
        (format!("{start} #5 1!"), ["no unit", "--time-unit"]),
        (format!("$timescale 1ms $end {start} #5 1! #4 0!"), ["in.vcd:1:74", "earlier"]),
        (format!("$timescale 1ms $end {start} #5 1?"), ["in.vcd:1:71", "no variable"]),
        (format!("$timescale 1ms $end {start} #5 b1"), ["in.vcd:1:71", "cut off"]),
        (format!("$var wire 1 % button $end {start}"), ["twice", "--column button=button"]),
    ] {
        edges("in.vcd", &content, "").says(1, &words);
    }
    edges("in.csv", "button\n0\n1\n", "").says(1, &["no times", "--time-column row"]);
}

#[test]
fn what_may_be_misread_gets_a_warning() {
    for (content, words) in [
        ("t,x\n0,1\n0.2,2\n0.3,3\n", ["in.csv:1:1", "--time-column t --time-unit s"]),
        (",x\n0.0,1\n0.2,2\n0.3,3\n", ["in.csv:1:1", "--time-column 1 --time-unit s"]),
        ("date,x\n2024-03-01,1\n2024-03-01,2\n2024-03-02,3\n", ["in.csv:1:1", "may hold times"]),
        ("s,x\n0,1\n1,2\n1,3\n", ["in.csv:1:1", "--time-column s`"]),
        ("time_delta_ms,x\n0,1\n100,2\n100,3\n", ["in.csv:1:1", "may hold times"]),
        ("delay (ms),x\n5,1\n2,2\n3,3\n", ["in.csv:1:1", "--time-column 'delay (ms)'`"]),
        ("x\n1\n\n2\n3\n", ["in.csv:3:1", "empty row"]),
        ("x,y\n1,0\n,\n2,0\n3,0\n", ["in.csv:3:1", "empty row"]),
        ("x\ty\n1\t0\n2.000\t0\n3\t0\n", ["in.csv:3:1", "--decimal-mark"]),
        ("time_ms,x\nstart,7\n0,1\n100,2\n200,3\n", ["in.csv:2:1", "skipped"]),
    ] {
        let done = fed("float", "in.csv", content, "").says(0, &words);
        assert_eq!(shown(&done), "1.0, 2.0, 3.0", "{content}");
    }
}

#[test]
fn columns_that_are_chosen_by_position_lose_no_row() {
    for content in ["a,b\n,1\n2.5,2\n3.5,3\n", "a,b\nNA,1\n2.5,2\n3.5,3\n"] {
        assert_reads(&fed("int", "in.csv", content, "--column x=2"), "1, 2, 3", content);
    }
    fed("float", "in.csv", "0\n1.5\n2.5\n", "--column x=1").says(0, &["may number the columns"]);
    let beside_settings = "Length,2,,0,1.0\nInterval,0.2,,0.2,2.0\nSource,CH1,,0.4,3.0\n";
    fed("float", "in.csv", beside_settings, "--column x=5").says(0, &["--time-column 4"]);
}

#[test]
fn times_outside_the_run_get_a_warning() {
    let late = fed("int?", "in.csv", "time_us,x\n112000000,1\n112250000,2\n", "");
    let late = late.says(0, &["from 112s to 112.25s", "--time-zero first"]);
    assert_eq!(shown(&late), "None, None, None");
    let early = fed("int", "in.csv", "time_s,x\n-2,1\n-0.0015,2\n", "");
    assert_eq!(shown(&early.says(0, &["from -2s to -1.5ms", "--time-zero first"])), "2, 2, 2");
}

#[test]
fn unused_columns_get_one_warning() {
    let header: String = (0..50).map(|column| format!(",c{column}")).collect();
    let done = fed("int", "in.csv", &format!("x{header}\n1\n2\n3\n"), "").says(0, &["42 more"]);
    assert_eq!(done.err.matches("warning").count(), 1);
}

#[test]
fn no_damage_to_a_file_makes_the_reader_panic() {
    use mimosa_signals::{Clock, Input, Request, Role, Settings};
    use mimosa_syntax::{Source, TypeKind, types::Types};

    let samples = [
        (
            "a.csv",
            "Title\n# t (s), x\ntime;x;\"é\"\nms;V\n0;1,5;\"a\"\n2024-03-01 12:00:00+01:00;2\n",
        ),
        ("a.csv", "X,x,Start,Increment\nSequence,Volt,-1e-3,1e-6\n0,1\n1,2\n"),
        ("a.csv", "; Channels (2/3): x, D3\n; Samplerate: 24 MHz\nTime,x,D3\n41,1,0\n82,0,1\n"),
        ("a.csv", "time_ns,kind,channel,step,pin,value,result\n0,call,,x,,(),1\n5,pin,,,3,true,\n"),
        ("a.txt", "# t x\n0.0e+00 1\n1 days 00:00:01 2\nP0DT0H1M0S 3\n"),
        ("a.json", r#"{"time":{"1":0,"0":"5ms"},"x":{"1":1.0,"0":null},"é":[1,[2]]}"#),
        ("a.json", r#"{"columns":["time_s","x"],"index":[0,1],"data":[[0.0,1.0],{"x":2}]}"#),
        (
            "a.vcd",
            "$timescale 1 ps $end $scope m a $end $var integer 4 ! x [3:0] $end $comment x: 0=A $end #0 b1 ! #7 x! r1.5 !",
        ),
    ];
    let ty = Types::default().scalar(TypeKind::Float);
    let inputs = [Input { name: "x".into(), ty, role: Role::Prototype, prototype: None }];
    let settings = Settings::default();
    let request =
        Request { inputs: &inputs, settings: &settings, horizon: 1, clock: Clock::Nanoseconds };
    let pieces: Vec<_> = "\"\n,; \t#%-9.e:é[]{}$x".chars().collect();
    let mut accepted = 0;
    for seed in crate::support::seeds(20_000) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (name, text) = samples[random.usize(..samples.len())];
        let mut text: Vec<_> = text.chars().collect();
        for _ in 0..random.usize(1..5) {
            let start = random.usize(..=text.len());
            let end = text.len().min(start + random.usize(..8));
            let piece = pieces[random.usize(..pieces.len())];
            text.splice(start..end, vec![piece; [0, 1, 1, 2, 40][random.usize(..5)]]);
        }
        let source = Source::new(name, String::from_iter(text));
        let problems = match mimosa_signals::read(&source, &request) {
            Ok(file) => {
                accepted += 1;
                file.warnings
            }
            Err(problem) => vec![problem],
        };
        for problem in problems {
            let message = problem.diagnostic(&|_| String::new()).render(&source, false);
            assert!(message.contains(name), "seed {seed}: {message}");
        }
    }
    assert!(accepted > 1000);
}
