//! What each tool writes is read as it is.

use super::{assert_reads, edges, edges_with, fed};

/// Every table here says that `x` is 1 from time zero and 2 from 200 ms.
const TIMED: &str = "1.0, 1.0, 2.0";

#[track_caller]
fn assert_timed(name: &str, cases: &[(&str, &str)]) {
    for (content, flags) in cases {
        assert_reads(&fed("float", name, content, flags), TIMED, content);
    }
}

#[test]
fn a_time_column_is_known_by_any_usual_heading() {
    let headings = [
        "t (s)",
        "T [s]",
        "t/s",
        "t_s",
        "Time[s]",
        "time (sec)",
        "time in seconds",
        "TimeSec",
        "Seconds",
        "timestamp_s",
        "Timestamp (s)",
        "Elapsed Time (s)",
        "sim_time_s",
        "in s",
        "Zeit [s]",
        "x-axis (s)",
        "time_since_start (s)",
    ];
    for heading in headings {
        assert_timed("in.csv", &[(&format!("{heading},x\n0,1\n0.2,2\n"), "")]);
    }
}

#[test]
fn pandas_csv() {
    assert_timed(
        "in.csv",
        &[
            (",time_s,x\n0,0.0,1.0\n1,0.1,\n2,0.20000000000000004,2.0\n", ""),
            (";time_s;x\n0;0,0;1,0\n1;0,19999999999999998;2,0\n", ""),
            (",x\n2024-03-01 23:59:59.900,1.0\n2024-03-02 00:00:00.100,2.0\n", ""),
            ("date,x\n2024-03-01 12:00:00+01:00,1.0\n2024-03-01 12:00:00.200000+01:00,2.0\n", ""),
            (",,x\na,2024-03-01 00:00:00.000,1.0\na,2024-03-01 00:00:00.200,2.0\n", ""),
            ("time,x\n0 days 00:00:00,1.0\n0 days 00:00:00.200000,2.0\n", ""),
            (",x\n0.0,1.0\n0.2,2.0\n", "--time-unit s"),
        ],
    );
    for content in [
        "x\n1.0\n\"\"\n3.0\n",
        ",x\n0,1.0\n1,\n2,3.0\n",
        "x,y\n1.0,1\n,\n3.0,3\n",
        "x\n1\nNA\n0x3\n",
    ] {
        assert_reads(&fed("int?", "in.csv", content, ""), "Some 1, None, Some 3", content);
    }
    let content = "x\nTrue\n0.0\n1.0\n";
    assert_reads(&fed("bool", "in.csv", content, ""), "true, false, true", content);
}

#[test]
fn pandas_json_in_each_layout() {
    let layouts = [
        r#"{"time_s":{"0":0.0,"1":0.1,"2":0.2},"x":{"0":1.0,"1":null,"2":2.0}}"#,
        r#"{"x":{"2":2.0,"10":3.0,"0":1.0},"time_s":{"0":0.0,"10":0.5,"2":0.2}}"#,
        r#"{"time_s":{"7":0.0,"3":0.2},"x":{"7":1.0,"3":2.0}}"#,
        r#"{"x":{"1709294400000":1.0,"1709294400200":2.0}}"#,
        r#"{"x":{"2024-03-01T12:00:00.000":1.0,"2024-03-01T12:00:00.200":2.0}}"#,
        r#"{"time":{"0":1709294400000,"1":1709294400200},"x":{"0":1.0,"1":2.0}}"#,
        r#"{"time":{"0":"P0DT0H0M0S","1":"P0DT0H0M0.200S"},"x":{"0":1.0,"1":2.0}}"#,
        r#"{"0":{"time_s":0.0,"x":1.0},"1":{"time_s":0.2,"x":2.0}}"#,
        r#"{"columns":["time_s","x"],"index":[0,1],"data":[[0.0,1.0],[0.2,2.0]]}"#,
        r#"{"schema":{},"data":[{"index":0,"time_s":0.0,"x":1.0},{"index":1,"time_s":0.2,"x":2.0}]}"#,
        r#"[{"time_s":0.0,"x":1.0},{"time_s":0.1,"x":null},{"time_s":0.2,"x":2.0}]"#,
        "{\"time_s\":0.0,\"x\":1.0}\n{\"time_s\":0.2,\"x\":2.0}\n",
    ];
    assert_timed("in.json", &layouts.map(|layout| (layout, "")));
    assert_timed(
        "in.json",
        &[("[[0.0,1.0],[0.2,2.0]]", "--column x=2 --time-column 1 --time-unit s")],
    );
    assert_timed(
        "in.json",
        &[(r#"{"1709251200000":1.0,"1709251200200":2.0}"#, "--column x=values")],
    );
    let record = r#"{"x": {"east": 1, "north": 2}}"#;
    assert_reads(&fed("point", "in.json", record, ""), "{ east = 1.0; north = 2.0 }", record);
}

#[test]
fn numpy_and_matlab() {
    const ROWS: &str = "0.000000000000000000e+00 1.000000000000000000e+00\n\
                        2.000000000000000111e-01 2.000000000000000000e+00\n";
    const BY_POSITION: &str = "--column x=2 --time-column 1 --time-unit s";
    assert_timed(
        "in.txt",
        &[
            (ROWS, BY_POSITION),
            (&format!("# time_s x\n{ROWS}# end\n"), ""),
            (&format!("# Run 5 of x\n# t (s), x\n{ROWS}"), ""),
            (&format!("# t,x\n{}", ROWS.replace(' ', ",")), "--time-unit s"),
            (&format!("t (s)   x\n{ROWS}"), ""),
            ("   0.0000000e+00   1.0000000e+00\n   2.0000000e-01   2.0000000e+00\n", BY_POSITION),
            ("0,1\n0.2,2\n", BY_POSITION),
            ("Time,x\n0 sec,1\n0.2 sec,2\n", ""),
            ("Time,x\n00:00:00.0,1\n00:00:00.2,2\n", ""),
            ("Time,x\n01-Mar-2024 12:00:00.000,1\n01-Mar-2024 12:00:00.200,2\n", ""),
        ],
    );
    let content = "# x\n1.000000000000000000e+00\nnan\n1.200000000000000000e+03\n";
    assert_reads(&fed("int?", "in.txt", content, ""), "Some 1, None, Some 1200", content);
}

#[test]
fn excel() {
    assert_timed(
        "in.csv",
        &[
            ("Zeit;x\r\n01.03.2024 12:00:00,0;1\r\n01.03.2024 12:00:00,2;2\r\n;\r\n", ""),
            ("Date,Time,x\n2/29/2024,11:59:59.9 PM,1\n3/1/2024,12:00:00.1 AM,2\n", ""),
            ("Trial of x,,\n,,\nTime,x,note\nms,m/s,\n0,1,\"a, b\"\n200,2,5\" pipe\n", ""),
        ],
    );
}

#[test]
fn px4() {
    let log = "timestamp,timestamp_sample,xyz[0],xyz[1]\n\
               112000000,111999000,0.5,1\n112200000,112199000,0.75,2\n";
    let flags = "--time-unit us --time-zero first --column x=xyz";
    assert_reads(&fed("float * int", "in.csv", log, flags), "(0.5, 1), (0.5, 1), (0.75, 2)", log);
    let flags = "--time-column timestamp_sample --time-unit us --time-zero 112s --column x=xyz[1]";
    assert_reads(&fed("float", "in.csv", log, flags), TIMED, log);
}

#[test]
fn oscilloscopes() {
    const CH1: &str = "--column x=CH1";
    assert_timed(
        "in.csv",
        &[
            // Tektronix, and its older models.
            (
                "Model,DPO2014\n\nSource,CH1\nHorizontal Units,s\nSample Interval,0.2\n\
                 Vertical Units,V\nLabel,\nTIME,CH1\n-2.0e-01,7\n0.0e+00,1\n2.0e-01,2\n",
                CH1,
            ),
            (
                "Record Length,2.5e+03,,  -0.1,   1.0,\nSource,CH1,,  0.2,   2.0,\n,,,0.3,3.0,\n",
                "--column x=5 --time-column 4 --time-unit s",
            ),
            // Rigol.
            ("X,CH1,Start,Increment,\nSequence,Volt,-2.0e-01,2.0e-01\n0,7,\n1,1,\n2,2,\n", CH1),
            ("X,CH1,CH2,\nSecond,Volt,Volt,\n0,1,5,\n2.0e-01,2,5,\n", CH1),
            ("Time(s),CH1(V)\n-1e-1,1\n2e-1,2\n", CH1),
            ("CH1V,t0 =-2.0e-01, tInc = 2.0e-01,\n7,\n1,\n2,\n", "--column x=CH1V"),
            // Keysight.
            (
                "x-axis,1,2\nsecond,Volt,Volt\n-1.0E-01,,\n+0.0E+00,+1.0E+00,5\n+200.0E-03,+2.0E+00,5\n",
                "--column x=1",
            ),
            // Siglent.
            (
                "Record Length,Analog:2\nSource,CH1\nVertical Scale,0.5\nSecond,Value\n0,1\n0.2,2\n",
                CH1,
            ),
            // GW Instek.
            (
                "Source,CH1,\nVertical Scale,2,\nHorizontal Units,S,\nWaveform Data,\n0,1,\n0.2,2,\n",
                CH1,
            ),
            // LeCroy.
            (
                "LECROYWR104Xi,23077,Waveform\nSegments,1,SegmentSize,2\n\
                 #1,21 Mar 2024 9:37:08,0\nTime,Ampl\n0,1\n0.2,2\n",
                "--column x=Ampl",
            ),
            // Rohde & Schwarz, and PicoScope.
            ("in s,C1 in V\n0,1\n0.2,2\n", "--column 'x=C1 in V'"),
            ("Time;Channel A\n(ms);(V)\n\n0,000;1,0\n200,000;2,0\n", "--column 'x=Channel A'"),
        ],
    );
}

const PULSE: &str = "[(12000000, true); (24000000, false)]";

#[test]
fn a_voltage_drives_a_pin() {
    let rows = "-0.001,0.02\n0.012,3.1\n0.013,1.7\n0.024,1.6\n";
    for (header, flags) in [("Time (s),CH1 (V)\n", ""), ("Time (s),CH1\n", "--volts 3.3")] {
        let flags = format!("--column 3=CH1 {flags}");
        assert_reads(&edges("in.csv", &format!("{header}{rows}"), &flags), PULSE, header);
    }
    let millivolts = "Time,button\n(ms),(mV)\n0,10\n12,3290\n24,1600\n";
    for flags in ["", "--volts 3.3"] {
        assert_reads(&edges("in.csv", millivolts, flags), PULSE, flags);
    }
    edges("in.csv", &format!("time_s,button\n{rows}"), "").says(1, &["in.csv:2:", "--volts 3.3"]);
}

#[test]
fn saleae() {
    for content in [
        "Time [s],Channel 0,Channel 3\n0.000000000,1,0\n0.012000000,0,1\n0.024000000,0,0\n",
        "Time[s], Channel 2, Time[s], Channel 3\n0, 0, 0, 0\n0.001, 1, 0.012, 1\n0.002, 0, 0.024, 0\n0.003, 1, , \n",
        "Time[s], button\n-0.005, 1\n-0.001, 0\n0.011999999999667, 1\n0.024000000000333, 0\n",
        "Time [s],button\n2024-03-01T12:00:00.988000000+00:00,0\n\
         2024-03-01T12:00:01.000000000+00:00,1\n2024-03-01T12:00:01.012000000+00:00,0\n",
    ] {
        assert_reads(&edges("in.csv", content, ""), PULSE, content);
    }
    let samples = "Sample, Channel 3\n0, 0\n288000, 1\n576000, 0\n";
    assert_reads(
        &edges("in.csv", samples, "--time-column Sample --time-unit 24MHz"),
        PULSE,
        samples,
    );
}

#[test]
fn sigrok() {
    let start = "; CSV generated by libsigrok 0.5.2\n; from a driver on Sat Dec 19 21:28:53 2026\n\
                 ; Channels (2/13): D0, D3\n; Samplerate: 250 Hz\n";
    let samples = "1,0\n0,0\n0,0\n1,1\n1,1\n0,1\n0,0\n";
    for rest in [
        format!("logic,logic\n{samples}"),
        format!("D0,D3\n{samples}"),
        samples.replace(',', ";"),
        samples.replace("0,1\n", "0,1\nA0: 1.5 V DC\n"),
        format!("logic,logic,Trigger\n{}", samples.replace('\n', ",0\n")),
        // Version 0.5 gives each sample the time of the next one.
        "milliseconds,logic,logic\n4,1,0\n16,1,1\n28,0,0\n".into(),
        "Time,D0,D3\n0,1,0\n12,1,1\n24,0,0\n".into(),
    ] {
        assert_reads(&edges("in.csv", &format!("{start}{rest}"), ""), PULSE, &rest);
    }
    // At 24 MHz it also counts 41 ns for each sample.
    let fast = start.replace("250 Hz", "24 MHz")
        + "nanoseconds,logic,logic\n41,1,0\n11808041,1,1\n23616041,0,0\n";
    assert_reads(&edges("in.csv", &fast, ""), PULSE, &fast);
    let dump = "META samplerate: 1000\n$version libsigrok 0.5.2 $end\n$timescale 1 ms $end\n$scope module libsigrok $end\n\
                $var wire 1 ! Channel 3 $end\n$upscope $end\n$enddefinitions $end\n#0 0!\nA0: 1.5 V DC\n#12 1!\n#24 0!\n#30\n";
    assert_reads(&edges("in.vcd", dump, ""), PULSE, dump);
}

const DUMP: &str = "$timescale\n\t1ms\n$end\n$scope module tb $end\n$var reg 1 ! button $end
    $var integer 32 \" x $end\n$var reg 4 # port[3:0] $end\n$scope module inner $end
    $var wire 1 ! button $end\n$var wire 1 $ x $end\n$upscope $end\n$upscope $end\n$enddefinitions $end\n";

#[test]
fn icarus_and_ghdl() {
    let changes = "#0 $dumpvars L! bUUUU # U$ b11111111111111111111111111111110 \" $end\n\
                   #5 b0 # 0$\n#12 H! b100 # 1$\n#24 0! b1011 #\n#200 b101 \"";
    let dump = format!("{DUMP}{changes}");
    assert_reads(&edges("in.vcd", &dump, ""), PULSE, &dump);
    assert_reads(&fed("int", "in.vcd", &dump, ""), "-2, -2, 5", &dump);
    let bit = edges("in.vcd", &dump, "--column button=port[2]").says(0, &["undefined"]);
    assert_eq!(super::shown(&bit), PULSE);
    let inner = fed("bool?", "in.vcd", &dump, "--column x=inner.x");
    assert_reads(&inner, "None, Some true, Some true", &dump);
}

#[test]
fn an_undefined_level_makes_no_edge() {
    for changes in ["#15 $dumpoff x! $end #18 $dumpon 1! $end", "#15 x! #18 1!", "#15 z!", "#15 U!"]
    {
        let done = edges("in.vcd", &format!("{DUMP}#0 0! #12 1! {changes} #24 0!"), "");
        assert_eq!(super::shown(&done.says(0, &["undefined", "keeps the value"])), PULSE);
    }
    let open_drain = format!("{DUMP}#0 0! #12 z! #24 0!");
    assert_reads(&edges_with("edges = 3, pull = 'up'", "in.vcd", &open_drain, ""), PULSE, "z");
}

#[test]
fn numbers_in_the_rows_are_not_taken_for_pins() {
    let content = "Trigger position,0\ntime (ms),button\n0,0\n12,1\n24,0\n";
    assert_reads(&edges_with("edges = 0", "in.csv", content, ""), PULSE, content);
}
