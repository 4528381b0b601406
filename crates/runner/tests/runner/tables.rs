//! The tables of other fields: tallies, events, joined columns, trials and metadata.

use std::fmt::Write;

use crate::support::Sandbox;

/// The counts of a small tensor, as a tally and as events.
fn sightings() -> Sandbox {
    let (mut tally, mut events) =
        ("site,kind,week,count\n".to_owned(), "site,kind,week\n".to_owned());
    for n in 0..12 * 5 * 6 {
        let (i, j, k) = (n / 30, n / 6 % 5, n % 6);
        let count = (1 + i % 4) * (1 + j) * (1 + k) / 12 + usize::from(n % 7 == 0);
        (0..count).for_each(|_| writeln!(events, "s{i},k{j},{k}").unwrap());
        if count > 0 {
            writeln!(tally, "s{i},k{j},{k},{count}").unwrap();
        }
    }
    let sandbox = Sandbox::empty();
    sandbox.write("tally.csv", tally);
    sandbox.write("events.csv", events);
    sandbox
}

#[test]
fn a_tally_and_its_events_give_one_tensor_by_the_printed_commands() {
    let sandbox = sightings();
    sandbox
        .ok("fit tally.csv --rank 1 --out a")
        .says("looks like a tally")
        .says("\nnncandelinc fit tally.csv --rank 1 --absent zero --out a-2");
    sandbox.ok("fit tally.csv --rank 1 --absent missing --out b").never_says("looks like a tally");
    sandbox
        .run("fit events.csv --rank 1 --out c")
        .exits(2)
        .says("\nnncandelinc fit events.csv --rank 1 --out c --count");
    sandbox.ok("prepare tally.csv --absent zero --out tally.npz").says("12 × 5 × 6, no missing");
    sandbox.ok("prepare events.csv --count --out events.npz");
    assert_eq!(sandbox.read("tally.npz"), sandbox.read("events.npz"));
    sandbox.ok("prepare events.csv --count --out events.tns");
    sandbox.ok("prepare events.tns --out again.npz").says("12 × 5 × 6, no missing");
}

#[test]
fn columns_with_few_combinations_are_joined() {
    let (sandbox, mut text) = (Sandbox::empty(), "sample,cell,ligand,receptor,score\n".to_owned());
    for n in 0..4 * 3 * 8 {
        writeln!(
            text,
            "p{},c{},L{},R{},{}",
            n / 24,
            n / 8 % 3,
            n % 8 / 2,
            n % 8 % 7,
            0.5 + f64::from(n)
        )
        .unwrap();
    }
    sandbox.write("pairs.csv", text);
    sandbox
        .ok("fit pairs.csv --rank 1 --out a")
        .says("--columns sample,cell,ligand+receptor --out");
    sandbox
        .ok("fit pairs.csv --rank 1 --columns sample,cell,ligand+receptor --out b")
        .says("4 × 3 × 8, no missing");
    assert_eq!(sandbox.json("b/fit.json")["axes"][2]["labels"][1], "L0+R1");
}

#[test]
fn trials_of_unequal_length_are_padded() {
    let sandbox = Sandbox::empty();
    for (trial, text) in [
        "1,7,3\n2,4,9\n5,1,2\n1,8,6\n",
        "3,1,2,8\n9,4,1,3\n2,7,5,1\n8,3,3,9\n",
        "5,1,4\n2,8,3\n7,3,9\n4,6,1\n",
        "1,9,3,4,2\n7,2,6,1,5\n3,8,1,9,4\n6,1,7,2,8\n",
    ]
    .iter()
    .enumerate()
    {
        sandbox.write(format!("trials/t{trial}.csv"), text);
    }
    sandbox
        .run("prepare trials --out x.npz")
        .exits(2)
        .says("\nnncandelinc prepare trials --out x.npz --pad");
    sandbox.ok("prepare trials --out x.npz --pad").says("4 × 4 × 5, 20 missing");
}

#[test]
fn metadata_reach_the_report_and_the_tables_as_text() {
    let sandbox = sightings();
    let rows: String =
        (1..13).map(|i| format!("s{i},{},{i}\n", ["=1+1", "<b>wet</b>"][i % 2])).collect();
    sandbox.write("sites.csv", format!("site,soil,depth\n{rows}"));
    let ended = sandbox.ok("fit events.csv --count --rank 1 --metadata site=sites.csv --out fit");
    ended.says("no row for slice 1 (s0)").says("no slice for: s12");
    let (table, page) = (sandbox.text("fit/A1.csv"), sandbox.text("fit/report.html"));
    assert!(table.starts_with("site,component 1,soil,depth\n") && table.contains(",'=1+1,2\n"));
    assert!(
        page.contains("&lt;b&gt;wet")
            && !page.contains("<b>wet")
            && page.contains("scores by depth")
    );
    sandbox
        .run("fit events.csv --count --rank 1 --metadata kind=sites.csv --out b")
        .exits(2)
        .says("no row has a label of kind");
    sandbox
        .run("fit events.csv --count --rank 1 --metadata site=sites.csv:clay --out b")
        .exits(2)
        .says("no column `clay`");
}

#[test]
fn a_slice_of_a_tally_scores_alone_as_it_does_among_the_others() {
    let sandbox = sightings();
    sandbox.ok("fit tally.csv --absent zero --noise counts --rank 1 --out fit");
    sandbox.ok("predict fit tally.csv --mode site --out all").says("as in training");
    let events = sandbox.text("events.csv");
    let own = events.lines().filter(|row| row.starts_with("s0,") && !row.ends_with(",0"));
    sandbox.write("one.csv", format!("site,kind,week\n{}", Vec::from_iter(own).join("\n")));
    sandbox.ok("predict fit one.csv --count --mode site --out one").says("count as zeros");
    let score = |dir: &str| {
        let text = sandbox.text(format!("{dir}/scores.csv"));
        text.lines().nth(1).unwrap().split(',').nth(1).unwrap().parse::<f64>().unwrap()
    };
    // At rank one, a Poisson score is in proportion to the slice's total.
    let total = |text: &str| text.lines().filter(|row| row.starts_with("s0,")).count() as f64;
    let share = total(&sandbox.text("one.csv")) / total(&events);
    assert!((score("one") / score("all") - share).abs() < 1e-4);
    sandbox.run("fit tally.csv --count --rank 1 --out no").exits(2).says("seems to hold values");
}
