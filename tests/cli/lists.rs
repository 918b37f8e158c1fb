//! Suggestions, and the flags that take a list: queries, candidates, pairs and titles.

use crate::support::{Sandbox, WORKED_EXAMPLE, made_up_records};

fn example() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", WORKED_EXAMPLE).write("titles.csv", "id,title\na,\"Ant, the\"\nb,=Bee\nz,Zebu\n");
    sandbox
}

fn column(table: &str, at: usize) -> String {
    Vec::from_iter(table.lines().map(|row| row.split('\t').nth(at).unwrap())).join(" ")
}

#[test]
fn suggest_completes_a_record_and_never_repeats_it() {
    let sandbox = example();
    let table = sandbox.out("suggest in.txt a b a");
    assert_eq!((table.lines().next(), column(&table, 0)), (Some("entity\tscore"), "entity c g d".into()));
    assert_eq!(column(&sandbox.out("suggest in.txt a --min-count 2"), 0), "entity b");
    assert_eq!(sandbox.out("suggest in.txt e"), "entity\tscore\n");
    sandbox.run("suggest in.txt a nobody").fails(1, &["no entity is called \"nobody\""]);
    sandbox.run("suggest in.txt").fails(2, &["ENTITY"]);
    sandbox.run("suggest in.txt a --queries titles.csv").fails(2, &["--queries"]);
}

#[test]
fn queries_are_numbered_by_their_lines() {
    let sandbox = example();
    let queries = b"\xEF\xBB\xBFc\r\n\r\nnobody\r\nnobody\td\r\na\tb";
    let run = sandbox.pipe("similar in.txt -m count -k 1 --queries - --summary s.json", queries);
    assert!(run.stderr.contains("left out 2 unknown entities, such as \"nobody\""), "{}", run.stderr);
    assert_eq!(run.success(), "query\tentity\tscore\tcount\n1\ta\t1\t1\n4\tb\t1\t1\n5\tc\t2\t1\n");
    assert!(sandbox.read("s.json").contains("\"unknown_entities\": 2"));
    assert_eq!(column(&sandbox.pipe("suggest in.txt -k 1 --queries -", queries).success(), 0), "query 1 4 5");
    sandbox.run("suggest - --queries -").fails(2, &["standard input"]);
    sandbox.run("suggest in.txt --queries none.txt").fails(1, &["cannot open none.txt"]);
}

#[test]
fn many_queries_get_the_answers_of_each_alone_for_any_resources() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", made_up_records(1, 3000, 300)).out("build in.txt -o index");
    let queries = made_up_records(2, 400, 300);
    sandbox.write("queries.tsv", queries.replace(' ', "\t"));
    for command in ["suggest index", "similar index -m blend", "similar index -m cn"] {
        let table = sandbox.out(&format!("{command} --queries queries.tsv --threads 3"));
        assert_eq!(sandbox.out(&format!("{command} --queries queries.tsv --threads 1 --memory 64M")), table);
        let (query, number) = queries
            .lines()
            .zip(1..)
            .skip(300)
            .find(|(query, _)| query.contains(' ') == command.starts_with("su"))
            .unwrap();
        let rows = table.lines().filter_map(|row| row.strip_prefix(&format!("{number}\t")));
        assert_eq!(
            Vec::from_iter(rows),
            Vec::from_iter(sandbox.out(&format!("{command} {query}")).lines().skip(1))
        );
    }
}

#[test]
fn only_and_except_choose_before_the_best_are_taken() {
    let sandbox = example();
    sandbox.write("some.txt", "a\n\"b\"\nnobody\n").write("b.txt", "b\n").write("wide.tsv", "a\nb\tc\n");
    assert_eq!(sandbox.out("similar in.txt c -k 1 --only some.txt"), "entity\tscore\tcount\nb\t1\t1\n");
    assert_eq!(column(&sandbox.out("suggest in.txt c --only some.txt --except b.txt"), 0), "entity a");
    assert_eq!(
        sandbox.out("pairs in.txt -m count --top 1 --only b.txt"),
        "a\tb\tcount\na\tb\t2\nc\tb\t1\nd\tb\t1\ng\tb\t1\n"
    );
    sandbox.run("pairs in.txt --only b.txt").fails(2, &["--top"]);
    sandbox.run("similar in.txt c --only wide.tsv").fails(1, &["wide.tsv: line 2", "one name a line"]);
}

#[test]
fn pairs_for_a_file_come_in_its_order() {
    let sandbox = example();
    let scored = "a\tb\tcount\tcn\nd\ta\t0\t2\na\tb\t2\t2\n";
    for pairs in ["d\ta\na\tb\n", "a,b,label\nd,a,0\nz,a,1\na,b,1\n", "from;to\nd;a\nc;c\na;b\n"] {
        assert_eq!(sandbox.write("for.txt", pairs).out("pairs in.txt -m count,cn --for for.txt"), scored);
    }
    // Where a and b are entities, they are no header.
    assert_eq!(
        sandbox.write("for.txt", "a\tb\n").out("pairs in.txt -m count --for for.txt"),
        "a\tb\tcount\na\tb\t2\n"
    );
    sandbox.write("for.txt", "a\n").run("pairs in.txt --for for.txt").fails(1, &["line 1", "two names"]);
}

#[test]
fn titles_stand_beside_names_and_stay_text() {
    let sandbox = example();
    let out = |command: &str| sandbox.out(&format!("{command} --titles titles.csv"));
    assert_eq!(out("similar in.txt g"), "entity\ttitle\tscore\tcount\na\tAnt, the\t2\t1\nb\t=Bee\t1.5\t1\n");
    assert!(
        out("pairs in.txt -m count --output-format csv")
            .starts_with("a,b,count,title_a,title_b\na,b,2,\"Ant, the\",'=Bee\na,c,1,\"Ant, the\",\n")
    );
    assert!(
        out("suggest in.txt g").starts_with("entity\ttitle\tscore\n")
            && out("cluster in.txt").starts_with("entity\ttitle\tcluster\n")
    );
    assert_eq!(
        out("entities in.txt --match THE"),
        "entity\ttitle\tfrequency\tdegree\tstrength\na\tAnt, the\t3\t3\t4\n"
    );
    assert!(
        out("network in.txt -o - --output-format graphml")
            .contains(r#"<node id="a"><data key="label">Ant, the<"#)
    );
    assert!(
        out("network in.txt -o - --output-format svg").contains(">Ant, the</text>")
            && out("report in.txt -o -").contains("\"Ant, the\"")
    );
    sandbox
        .write("titles.csv", "a,Ant\nb,Bee, the\n")
        .run("entities in.txt --titles titles.csv")
        .fails(1, &["line 2", "3 columns"]);
}

#[test]
fn titles_of_numbers_are_whole_whatever_separates_them() {
    let sandbox = Sandbox::new();
    sandbox.write("in.txt", "1.0 2.0\n");
    for (first, second) in [
        ("1::Dune: Part 9::Sand|Wind", "2::The Pond::Mud|Rain"),
        ("1,Dune: Part 9,Sand|Wind", "2,The Pond,Mud|Rain"),
        ("1 Dune: Part 9", "2.0 The Pond"),
    ] {
        sandbox.write("titles", format!("{first}\n{second}\n"));
        let shown = sandbox.out("pairs in.txt -m count --titles titles");
        assert_eq!(shown, "a\tb\tcount\ttitle_a\ttitle_b\n1\t2\t1\tDune: Part 9\tThe Pond\n");
    }
}

#[test]
fn entities_come_commonest_first() {
    let sandbox = example();
    assert_eq!(
        sandbox.out("entities in.txt -k 3"),
        "entity\tfrequency\tdegree\tstrength\na\t3\t3\t4\nb\t3\t4\t5\nc\t2\t3\t3\n"
    );
    assert_eq!(column(&sandbox.out("entities in.txt"), 0), "entity a b c d e g");
}

#[test]
fn holdout_needs_no_ground_truth() {
    let sandbox = example();
    sandbox.write("many.txt", made_up_records(3, 2000, 100));
    let table = sandbox.out("eval many.txt --holdout 0.2 -m count,ego");
    assert!(table.starts_with("measure\trecall@10\tmrr@10\n"));
    assert_eq!(column(&table, 0), "measure suggest count ego");
    assert_eq!(sandbox.out("eval many.txt --holdout 0.2 -m count,ego --threads 1 --memory 64M"), table);
    sandbox.run("eval many.txt --holdout 10").fails(2, &["--holdout must be above 0 and below 1"]);
    sandbox.run("eval many.txt --holdout 0.1 -m w2v").fails(2, &["w2v"]);
    sandbox.run("eval many.txt --holdout 0.1 --group-pattern .").fails(2, &["--holdout"]);
    sandbox.run("eval in.txt --holdout 0.0001").fails(1, &["hiding 0 of 5 records"]);
}

#[test]
fn a_tie_at_the_ceiling_of_ego_and_the_name_cosine_are_explained() {
    let sandbox = example();
    let run = sandbox.write("star.txt", "hub x\nhub y\nhub z\n").run("similar star.txt hub --format lines");
    assert!(
        run.stderr.contains("3 of these 3 tie at V / d, the ceiling") && run.stderr.contains("-m blend"),
        "{}",
        run.stderr
    );
    assert!(!sandbox.run("similar in.txt c").stderr.contains("ceiling"));
    for command in ["similar in.txt a", "pairs in.txt"] {
        sandbox.run(&format!("{command} -m cosine")).fails(2, &["`ochiai` is the cosine", "`salton`"]);
    }
}
