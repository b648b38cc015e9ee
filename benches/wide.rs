//! A network that is bound by its scheduler: pipelines of ten nodes, at mixed periods.

pub const PERIODS_MS: [u64; 8] = [1, 2, 3, 5, 7, 10, 20, 50];

const STEPS: &str = "step report (_ : int) --> ()
step source () --> n { n = 0 -> pre n + 1 }
step mix x --> y { z = (0 -> pre y) * 75 + x; y = z - z / 65537 * 65537 }
step watch (x : int?) --> ()
{
    n = 0 -> pre n + 1;
    held = either x or (0 -> pre held);
    _ = if n / 10000 * 10000 == n then report held else ();
}
";

pub fn program(chains: usize) -> String {
    let mut text = STEPS.to_owned();
    for (chain, period) in PERIODS_MS.iter().cycle().take(chains).enumerate() {
        text.extend((0..9).map(|stage| format!("channel c{chain}_{stage} : int\n")));
        text += &format!(
            "node source{chain} implements source () --> (c{chain}_0) every {}ms\n",
            2 * period
        );
        text.extend((1..9).map(|stage| {
            format!(
                "node mix{chain}_{stage} implements mix (c{chain}_{}) --> (c{chain}_{stage}) \
                 every {period}ms\n",
                stage - 1
            )
        }));
        text +=
            &format!("node watch{chain} implements watch (c{chain}_8?) --> () every {period}ms\n");
    }
    text
}
