//! `pairs`, `similar`, `explain`, `eval` and `compare`, as a user meets them.

use serde_json::{Value, json};

use crate::support::{Run, Sandbox, WORKED_EXAMPLE};

fn worked_example() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in", WORKED_EXAMPLE);
    sandbox
}

/// A table with spaces for tabs, and `|` after each row.
fn flat(table: &str) -> String {
    table.replace('\t', " ").replace('\n', "|")
}

/// Three topics, `t0-` to `t2-`, whose entities mostly stay among themselves. `pairs` of it is several tasks.
fn topics() -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut record = |_| {
        let topic = rng.usize(..3);
        let mut name = |_| {
            let topic = if rng.f64() < 0.8 { topic } else { rng.usize(..3) };
            format!("t{topic}-{}", (rng.f64().powi(2) * 300.0) as usize)
        };
        Vec::from_iter((0..3).map(&mut name)).join(" ") + "\n"
    };
    (0..10_000).map(&mut record).collect()
}

#[test]
fn pairs_gives_the_worked_example() {
    let table = flat(&worked_example().out("pairs in -m count,thirds,ego,ego-strict,cn,rss"));
    assert!(table.starts_with("a b count thirds ego ego-strict cn rss|a b 2 1 1 0.5 2 0.5|"), "{table}");
    assert!(table.contains("|a c 1 0 0.6666666666666666 0 1 0.3333333333333333|"), "{table}");
    assert!(table.ends_with("|c d 1 1 2 1 1 0.5|"), "{table}");
}

#[test]
fn pairs_takes_its_measures_in_order_and_once_each() {
    let sandbox = worked_example();
    let header = |args: &str| flat(sandbox.out(args).lines().next().unwrap());
    assert_eq!(header("pairs in"), "a b count ego");
    assert_eq!(header("pairs -m LLR -m cn,llr in"), "a b llr cn");
    assert_eq!(
        header("pairs in -m blend,all"),
        "a b blend count thirds ego ego-strict ego-weighted rss cn jaccard salton hpi hdi adamic-adar \
         resource-allocation lift npmi ochiai record-jaccard llr"
    );
}

#[test]
fn top_is_directed_and_min_count_only_hides() {
    let sandbox = worked_example();
    // c's partners a and b tie in count, and a's name is smaller.
    assert_eq!(
        flat(&sandbox.out("pairs in --top 1 -m count,thirds")),
        "a b count thirds|a b 2 1|b a 2 1|c a 1 0|d b 1 1|g a 1 1|"
    );
    assert_eq!(flat(&sandbox.out("pairs in --min-count 2")), "a b count ego|a b 2 1|");
    assert_eq!(flat(&sandbox.out("pairs in --min-count 2 --top 1 -m ego")), "a b ego|a b 1|b a 1|");
}

#[test]
fn similar_ranks_strangers_only_by_neighbours() {
    let sandbox = worked_example();
    assert_eq!(flat(&sandbox.out("similar in g")), "entity score count|a 2 1|b 1.5 1|");
    assert_eq!(flat(&sandbox.out("similar in g -m cn")), "entity score count|c 2 0|a 1 1|b 1 1|d 1 0|");
    assert_eq!(flat(&sandbox.out("similar in g -m cn -k 1 --min-count 1")), "entity score count|a 1 1|");
    let alone = sandbox.run("similar in e -m jaccard");
    assert!(alone.stderr.contains("no other entity shares a record with \"e\""), "{}", alone.stderr);
    assert_eq!(alone.success(), "entity\tscore\tcount\n");
}

#[test]
fn w2v_ranks_every_entity_once_it_is_trained() {
    let sandbox = worked_example();
    sandbox.out("build in -o index");
    assert!(!sandbox.out("explain index a b").contains("w2v"));
    sandbox.out("embed index --threads 1");
    let (all, met) =
        (sandbox.out("similar index g -m w2v"), sandbox.out("similar index g -m w2v --min-count 1"));
    assert_eq!([all.lines().count(), met.lines().count()], [1 + 5, 1 + 2]);
    let score = all.lines().find_map(|row| row.strip_prefix("a\t")?.strip_suffix("\t1")).unwrap();
    assert!(sandbox.out("pairs index -m w2v").contains(&format!("a\tg\t{score}\n")));
    assert!(sandbox.out("explain index g a").contains(&format!("w2v\t{score}\n")));
}

#[test]
fn a_name_is_read_as_the_input_was_or_gets_suggestions() {
    let sandbox = Sandbox::new();
    sandbox
        .write("in", "Python Django\npython pytorch\npython3 caf\u{e9}\n")
        .out("build in -o index --lowercase");
    assert_eq!(sandbox.out("similar index PYTHON"), sandbox.out("similar index python"));
    assert!(sandbox.out("similar index cafe\u{301}").contains("python3"));
    sandbox.run("similar index pyhton").fails(1, &["\"pyhton\"", "did you mean \"python\" or \"python3\"?"]);
    sandbox.run("explain index python dango").fails(1, &["did you mean \"django\"?"]);
    sandbox.run("compare index --entity torch").fails(1, &["did you mean \"pytorch\"?"]);
    assert!(!sandbox.run("similar index fortran").stderr.contains("did you mean"));
}

#[test]
fn wrong_usage_is_refused_and_leaves_no_file() {
    let sandbox = worked_example();
    sandbox.run("pairs in -m jacard").fails(2, &["jacard", "did you mean jaccard"]);
    sandbox.run("pairs in --top 0").fails(2, &["1 or more"]);
    sandbox.run("similar in a -m all").fails(2, &["possible values"]);
    sandbox.run("explain in a a -o out.tsv").fails(2, &["two different entities"]);
    sandbox.run("compare in -m ego").fails(2, &["two or more"]);
    sandbox.run("eval in").fails(2, &["--labels", "--groups", "--group-pattern"]);
    sandbox.run("eval in --groups in --labels in").fails(2, &["cannot be used with"]);
    sandbox.run("eval in --group-pattern (").fails(2, &["unclosed group"]);
    sandbox.run("eval in --labels missing").fails(1, &["missing"]);
    sandbox.run("pairs in -m w2v -o out.tsv").fails(1, &["egosim embed"]);
    assert_eq!(sandbox.list(""), ["in"]);
}

#[test]
fn explain_gives_terms_thirds_and_indirect_neighbours() {
    let sandbox = worked_example();
    let explain =
        |pair| serde_json::from_str::<Value>(&sandbox.out(&format!("explain in {pair} --json"))).unwrap();
    let met = explain("a b");
    assert_eq!((&met["thirds"], &met["indirect"]), (&json!([{"entity": "g", "count": 1}]), &json!(["c"])));
    let terms = ["records", "entities", "frequency_a", "degree_a", "degree_b", "strength_b", "coupling_b"];
    assert_eq!(terms.map(|term| met["terms"][term].to_string()), ["5", "6", "3", "3", "4", "5", "0.5"]);
    assert_eq!(["count", "ego", "cn"].map(|measure| met["measures"][measure].to_string()), ["2", "1", "2"]);
    let parts = ["blend_direct", "blend_shared"].map(|term| met["terms"][term].as_f64().unwrap());
    let blend = (parts[0] + parts[1]) / 2.0 * met["terms"]["blend_confidence"].as_f64().unwrap();
    assert!(
        [blend, met["measures"]["blend"].as_f64().unwrap()]
            .iter()
            .all(|blend| (blend - 0.780_467_51).abs() < 1e-8)
    );

    let strangers = explain("g d");
    assert_eq!((&strangers["thirds"], &strangers["indirect"]), (&json!([]), &json!(["b"])));
    assert_eq!(
        [&strangers["measures"]["ego"], &strangers["measures"]["npmi"], &strangers["terms"]["coupling_a"]],
        [0, -1, 0]
    );
    let table = flat(&sandbox.out("explain in a b"));
    assert!(
        table.starts_with("kind name value|term records 5|") && table.ends_with("|third g 1|indirect c |"),
        "{table}"
    );
    assert!(!sandbox.out("explain in a b -k 0").contains("indirect"));
}

#[test]
fn eval_reads_labels_in_any_dress_and_reports_unknown_entities() {
    let sandbox = worked_example();
    // By ego: a-g 2, a-b 1, b-c 1, and d-g 0. Of the four contests, three are won and one is tied.
    for labels in [
        "a\tg\t1\nb\ta\t1\nb\tc\t0\nd\tg\t0\na\tzz\t1\n",
        "\u{feff}Label,B,A\r\n1,a,g\r\n1,b,a\r\n\r\n0,\"b\",c\r\n0,d,g\r\n0,g,d\r\n1,zz,a\r\n",
        "one;other;related\na;g;TRUE\nb;a;true\nb;c;FALSE\nd;g;0\na;zz;1",
    ] {
        let run = sandbox
            .write("labels", labels)
            .run("eval in --labels labels -m ego --at 2,3 --summary summary.json");
        assert!(
            run.stderr.contains("left out 1 row with an unknown entity, such as \"zz\""),
            "{}",
            run.stderr
        );
        assert!(run.stderr.contains("map is empty"), "{}", run.stderr);
        assert_eq!(
            flat(&run.success()),
            "measure auc map precision@2 precision@3|ego 0.875  1 0.6666666666666666|"
        );
        let summary: Value = serde_json::from_str(&sandbox.read("summary.json")).unwrap();
        assert_eq!(["unknown_pairs", "positive_pairs", "negative_pairs"].map(|key| &summary[key]), [1, 2, 2]);
    }
}

#[test]
fn eval_names_the_fault_in_a_ground_truth() {
    let sandbox = worked_example();
    let eval = |flag: &str, truth: &str| -> Run {
        sandbox.write("truth", truth).run(&format!("eval in {flag} truth"))
    };
    eval("--labels", "a,b,1\n\na,c,maybe\n").fails(1, &["truth: line 3", "\"maybe\"", "1 or 0"]);
    eval("--labels", "a,b,0.7\n").fails(1, &["line 1", "1 or 0"]);
    eval("--labels", "a,b\n").fails(1, &["line 1", "three columns"]);
    eval("--labels", "a,b,1\nc,c,0\n").fails(1, &["line 2", "two different entities"]);
    eval("--labels", "a,b,1\nb,a,0\n").fails(1, &["truth", "\"a\" and \"b\"", "both 1 and 0"]);
    eval("--labels", "a,b,1\n\"a,c,0\nb,c,0\n").fails(1, &["line 2", "quote"]);
    eval("--labels", "a,b,1\n").fails(1, &["1 positive and 0 negative"]);
    eval("--labels", &("a,b,1\n".repeat(200_000) + "a,c,2\n")).fails(1, &["line 200001"]);
    eval("--groups", "a\nb\n").fails(1, &["line 1", "two columns"]);
    eval("--groups", "").fails(1, &["0 positive and 0 negative"]);
}

#[test]
fn an_entity_may_have_no_group_or_several() {
    let sandbox = worked_example();
    let run = sandbox
        .write("groups", "entity,group\na,1\nb,1\nb,2\nc,2\nd,\ne,NA\nzz,1\n")
        .run("eval in --groups groups -m ego");
    for note in
        ["no group: 2 of 6", "\"NA\" is read as a group", "such as \"zz\"", "2 positive and 1 negative"]
    {
        assert!(run.stderr.contains(note), "{}", run.stderr);
    }
    assert!(flat(&run.success()).starts_with("measure auc map precision@100 precision@500|ego 1 "));
}

#[test]
fn a_sample_has_each_class_equally_and_follows_its_seed() {
    let sandbox = Sandbox::new();
    sandbox.write("in", topics());
    let sample = |seed| {
        sandbox.run(&format!("eval in --group-pattern ^t. -m blend --sample 300 --at 600 --seed {seed}"))
    };
    assert!(sample(1).stderr.contains("300 positive and 300 negative"));
    let tables = [1, 1, 2].map(|seed| sample(seed).success());
    assert!(tables[0] == tables[1] && tables[0] != tables[2] && tables[0].ends_with("\t0.5\n"), "{tables:?}");
}

#[test]
fn compare_has_a_row_for_each_observation() {
    let sandbox = worked_example();
    let pearson = flat(&sandbox.out("compare in -m count,thirds --entity d"));
    assert_eq!(
        pearson,
        "measure_a measure_b pearson|count count |count thirds |thirds count |thirds thirds |"
    );
    assert_eq!(
        flat(&sandbox.out("compare in --view overlap -m count,ego --entity a")),
        "measure_a measure_b k overlap|count ego 1 0|count ego 2 0.5|count ego 3 1|"
    );
    assert_eq!(
        flat(&sandbox.out("compare in --view ratio --entity b")),
        "kind from to cases share|ratio 1 1.6 2 0.5|ratio 1.6 2.5 2 0.5|cn=0   0 0|"
    );
    let flips = flat(&sandbox.out("compare in --view flips --sample 50 -k 1 --entity a"));
    assert!(flips.starts_with("kind from to cases share x i j r1 r2|r2/r1 "), "{flips}");
    assert!(flips.ends_with("|cn=0   0 0     |extreme     a g b 0.5 1|"), "{flips}");
}

#[test]
fn records_without_pairs_give_empty_tables() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\nb\n").out("build in -o index --batch only");
    for dropped in [false, true] {
        for args in ["pairs index -m all", "pairs index -m all --top 3", "compare index --view overlap"] {
            assert_eq!(sandbox.out(args).lines().count(), 1, "{args}");
        }
        assert!(sandbox.out("compare index").ends_with("blend\tblend\t\n"));
        assert!(sandbox.out("compare index --view ratio").ends_with("cn=0\t\t\t0\t0\n"));
        assert!(sandbox.out("compare index --view flips").contains("flipped\t\t\t0\t0"));
        sandbox.run("eval index --group-pattern .").fails(1, &["0 positive and 0 negative"]);
        if dropped {
            sandbox.run("similar index a -m cn").fails(1, &["no entity is called"]);
        } else {
            sandbox.out("drop index only");
        }
    }
}

#[test]
fn no_answer_depends_on_the_resources_or_on_the_index_being_stored() {
    let sandbox = Sandbox::new();
    sandbox.write("in", topics()).out("build in -o index");
    for (command, args) in [
        ("pairs", "-m all"),
        ("pairs", "-m blend,all --top 4"),
        ("similar", "t0-7 -m adamic-adar -k 900"),
        ("explain", "t0-0 t0-1"),
        ("eval", "--group-pattern ^t."),
        ("compare", ""),
        ("compare", "--view overlap --at 10,500"),
        ("compare", "--view ratio"),
        ("compare", "--view flips"),
    ] {
        let stored = sandbox.out(&format!("{command} index {args} --threads 1"));
        let counted = sandbox.out(&format!("{command} in {args} --threads 3 --memory 64M"));
        assert!(stored == counted && stored.lines().count() > 5, "{command} {args}");
    }
}
