use std::collections::{BTreeMap, BTreeSet};

use super::topics;
use crate::support::{Sandbox, WORKED_EXAMPLE};

/// The members of each cluster, in order of their numbers.
fn clusters(table: &str) -> Vec<Vec<&str>> {
    let mut clusters = BTreeMap::<usize, Vec<&str>>::new();
    for (entity, cluster) in table.lines().skip(1).map(|line| line.split_once('\t').unwrap()) {
        clusters.entry(cluster.parse().unwrap()).or_default().push(entity);
    }
    assert!(clusters.keys().copied().eq(1..=clusters.len()));
    clusters.into_values().collect()
}

#[test]
fn each_method_recovers_the_topics() {
    let sandbox = topics();
    for flags in [
        "--entities all",
        "--entities all --links all --top all -m count",
        "--entities 120 --top 5 -m blend",
        "--entities all -m jaccard --clusters 6",
        "--entities all -m ochiai --method average",
        "--entities all -m count --min-count 4 --method components",
    ] {
        let table = sandbox.out(&format!("cluster topics.txt {flags}"));
        let clusters = clusters(&table);
        assert_eq!(Vec::from_iter(clusters.iter().map(Vec::len)), [20; 6], "{flags}");
        for members in clusters {
            assert_eq!(BTreeSet::from_iter(members.iter().map(|name| &name[..2])).len(), 1, "{flags}");
        }
    }
}

#[test]
fn takes_the_entities_of_highest_degree_and_their_best_links() {
    let sandbox = Sandbox::new();
    sandbox.write("in", WORKED_EXAMPLE);
    // Degrees: b 4, a 3, c 3, d 2, g 2, e 0. By ego, the best links are a-g and c-d.
    let two_links = sandbox.out("cluster in --links 2 --method components");
    assert_eq!(two_links, "entity\tcluster\na\t1\ng\t1\nc\t2\nd\t2\nb\t3\ne\t4\n");
    let three_entities = sandbox.out("cluster in --entities 3 --links 1 -m count");
    assert_eq!(clusters(&three_entities), [vec!["b", "a"], vec!["c"]]);
    // ego-strict is 0 for a and c, and a link needs more.
    sandbox.out("cluster in --entities 3 -m ego-strict --summary s.json");
    let summary: serde_json::Value = serde_json::from_str(&sandbox.read("s.json")).unwrap();
    assert_eq!(summary["network"]["links"], 2);
}

#[test]
fn average_linkage_gives_the_clusters_asked_for_and_its_tree() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a b\n".repeat(8) + "b c\nb c\nd e\nf\n");
    let sizes = |k: usize| {
        let table = sandbox.out(&format!("cluster in -m count --clusters {k} --tree tree.nwk"));
        Vec::from_iter(clusters(&table).iter().map(Vec::len))
    };
    assert_eq!([1, 2, 3, 5, 9].map(sizes), [&[6][..], &[3, 3], &[3, 2, 1], &[2, 1, 1, 1, 1], &[1; 6]]);
    assert_eq!(sandbox.read("tree.nwk"), "(((b:0,a:0):0.875,c:0.875):0.125,(d:0.875,e:0.875):0.125,f:1);\n");
}

#[test]
fn no_order_budget_or_thread_count_changes_a_byte() {
    let sandbox = topics();
    let text = sandbox.read("topics.txt");
    sandbox.write("reversed.txt", Vec::from_iter(text.lines().rev()).join("\n"));
    sandbox.out("build reversed.txt -o index");
    for command in [
        "cluster",
        "cluster --entities all -m blend --method average",
        "network -o - --output-format svg",
        "network -o - --output-format graphml --ego t1-1",
        "report -o - -m ego,jaccard --entities 20 --group-pattern ^..",
    ] {
        let one = sandbox.out(&format!("{command} topics.txt --threads 1 --memory 64M"));
        assert!(one == sandbox.out(&format!("{command} index --threads 3")), "{command}");
    }
}

#[test]
fn an_index_with_no_entities_gives_empty_results() {
    let sandbox = Sandbox::new();
    sandbox.write("in", WORKED_EXAMPLE).out("build in -o index --batch only");
    sandbox.out("drop index only");
    for flags in ["", "--entities all", "--clusters 2 --tree tree.nwk", "--method components"] {
        assert_eq!(sandbox.out(&format!("cluster index {flags}")), "entity\tcluster\n");
    }
    assert!(sandbox.out("network index -o - --output-format svg").contains("The 0 entities"));
    assert!(sandbox.out("report index -o -").contains(r#""entities": []"#));
}

#[test]
fn refuses_flags_that_contradict_each_other() {
    let sandbox = Sandbox::new();
    sandbox.write("in", WORKED_EXAMPLE);
    sandbox.run("cluster in --method modularity --clusters 2").fails(2, &["--clusters", "--resolution"]);
    sandbox.run("cluster in --method components --tree t.nwk").fails(2, &["--method average"]);
    sandbox
        .run("cluster in --method components --resolution 2")
        .fails(2, &["--resolution", "--method modularity"]);
    sandbox.run("cluster in --entities 0").fails(2, &["above 0, or all"]);
    sandbox.run("cluster in --resolution nan").fails(2, &["above 0"]);
    assert_eq!(sandbox.list(""), ["in"]);
}
