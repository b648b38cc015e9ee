//! Arrays as inputs: whole, or with a column for each element.

use super::{assert_reads, echo, fed, shown};

const PAIRS: &str = "[|1; 2|], [|3; 4|], [|5; 6|]";

#[test]
fn an_array_is_written_as_in_the_language_or_as_other_tools_do() {
    let given =
        |ty, values: &str| echo(ty).mimosa(&format!("run p.mim --for 300ms --input 'x={values}'"));
    for values in ["[|1;2|],[| 3; 4 |],[|5; 6|]", "[1; 2], [3, 4], [5 6]"] {
        assert_reads(&given("int^2", values), PAIRS, values);
    }
    assert_eq!(shown(&given("int^0", "[||],[]")), "[||], [||]");
    assert_eq!(shown(&given("int?^2^1", "[|[|None; 2|]|]")), "[|[|None; Some 2|]|]");
    assert_eq!(shown(&given("(int * mode)^1", "[(1, Go)]")), "[|(1, Go)|]");
    given("int^3", "[|1; 2|]").says(1, &["expected an array of 3 elements, found one of 2"]);
    given("int^1^2", "[[1], [2, 3]]").says(1, &["of 1 element, found one of 2", "`int^1^2`"]);
    given("int^2", "1,2").says(1, &["expected `[|`, found `1`", "such as `[|3; 3|]`"]);
    given("int^2", "[|1; 2]").says(1, &["expected `|]`"]);
    given("float^4", "[1,5; 2,5]").says(1, &["expected `,`, found `;`"]);
}

#[test]
fn each_element_is_drawn_at_random() {
    let printed = echo("int^50").mimosa("run p.mim --for 1ms --input 'x=random(7,8)'").ok();
    assert_eq!(printed.matches(['7', '8']).count(), 50);
    assert!(printed.contains('7') && printed.contains('8'));
}

#[test]
fn every_kind_of_file_feeds_an_array() {
    let vcd = "$timescale 100ms $end $var integer 32 a x[0] $end $var integer 32 b x [1] $end
        $enddefinitions $end #0 b1 a b10 b #1 b11 a b100 b #2 b101 a b110 b";
    for (name, content) in [
        ("x.csv", "x\n[|1; 2|]\n[3, 4]\n[5. 6.]"),
        ("x.csv", "time_ms,x\n0,[|1; 2|]\n100,\"[3, 4]\"\n200,[5 6]"),
        ("x.csv", "x.0,x.1\n1,2\n3,4\n5,6"),
        ("x.csv", "X[1] (m);X[0] (m)\n2;1\n4;3\n6;5"),
        ("x.csv", "time_ms,x_0,x1\n0,1,2\n100,3,\n100,,4\n200,5,6"),
        ("x.json", r#"{"x": [[1, 2], [3, 4], "[|5; 6|]"]}"#),
        ("x.json", r#"{"x.0": [1, 3, 5], "x.1": [2, 4, 6]}"#),
        ("x.json", r#"[{"x": [1, 2]}, {"x": [3, 4]}, {"x": [5, 6]}]"#),
        ("x.vcd", vcd),
    ] {
        assert_reads(&fed("int^2", name, content, ""), PAIRS, content);
    }
    let content = "a[0],a[1],a[2]\n1,2,2\n3,4,4\n5,6,6";
    assert_reads(
        &fed("int^2", "x.csv", content, "--column x.0=1 --column x.1=a[2]"),
        PAIRS,
        content,
    );
    assert_eq!(
        shown(&fed("int^3", "x.csv", content, "--column x=a")),
        "[|1; 2; 2|], [|3; 4; 4|], [|5; 6; 6|]"
    );
}

#[test]
fn indices_of_two_digits_are_told_apart() {
    let rows = || (0..12).map(|row| (0..12).map(move |column| (row, column)));
    let headings = rows().flatten().map(|(row, column)| format!("x[{row}][{column}]"));
    let number = |(row, column)| format!("{}", 100 * row + column);
    let content = format!(
        "{}\n{}",
        Vec::from_iter(headings).join(","),
        Vec::from_iter(rows().flatten().map(number)).join(",")
    );
    let array = |elements: Vec<String>| format!("[|{}|]", elements.join("; "));
    let wanted = array(rows().map(|row| array(row.map(number).collect())).collect());
    assert_eq!(shown(&fed("int^12^12", "x.csv", &content, "")), wanted);
}

#[test]
fn a_file_for_another_size_is_refused_with_both() {
    let refused = |ty, name, content, words: &[&str]| _ = fed(ty, name, content, "").says(1, words);
    let sizes = "expected an array of 3 elements, found one of 2";
    refused("int^3", "x.csv", "x\n[1; 2; 3]\n[1; 2]", &[sizes, "x.csv:3:1"]);
    refused("(int^3)?", "x.json", r#"{"x": [[1, 2]]}"#, &[sizes]);
    refused("int^3", "x.json", r#"{"x": [1, 2, 3]}"#, &["a whole array for each sample"]);
    refused("int^3", "x.csv", "x.0,x.1\n1,2", &["needs 3 columns, but this file has 2", "`x.2`"]);
    refused("int^1", "x.csv", "x[0],x[1]\n1,2", &["needs 1 column, but this file has 2", "`x[1]`"]);
    refused("int^2", "x.csv", "x1,x2\n1,2", &["count from 0", "`x2` is none", "`x.0`"]);
    refused("int^5000", "x.csv", "x.0,x.1\n1,2", &["more than 4,096 parts"]);
}
