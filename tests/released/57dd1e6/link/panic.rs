pub fn sensor(now: i64) -> i64 {
    [20, 21, 23][now as usize / 1_000_000]
}
