//! Directories that hold more than plain files of records.

use crate::support::Sandbox;

const ONE_PAIR: &str = "a\tb\tcount\na\tb\t1\n";

#[test]
fn a_table_with_a_log_is_refused_by_name() {
    for (log, name) in [
        ("_delta_log/0.json", "Delta Lake"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("metadata/v1.metadata.json", "Iceberg"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("table/data/0.txt", "a b\n").write(&format!("table/{log}"), "{}");
        sandbox.run("pairs table").fails(1, &[name]);
        sandbox.run("pairs table/data").fails(1, &["a part of", name]);
    }
}

#[test]
fn a_half_copied_file_is_left_out_with_a_note() {
    let sandbox = Sandbox::new();
    sandbox.write("in/0.txt", "a b\n").write("in/0.txt._COPYING_", "a b\n").write("in/1.txt.part", "a b\n");
    let run = sandbox.run("pairs in -m count");
    run.fails(0, &["0.txt._COPYING_", "1.txt.part"]);
    assert_eq!(run.stdout, ONE_PAIR);
}

#[test]
fn the_names_of_hive_folders_are_columns() {
    let sandbox = Sandbox::new();
    sandbox.write("in/day=2024-01-01/shop=a%20b/0.csv", "id,tags\n1,c\n2,d\n");
    sandbox.write("in/day=2024-01-02/shop=e/0.csv", "id,tags\n3,<a><b>\n");
    assert_eq!(sandbox.out("pairs in --date-column day --since 2024-01-02 -m count"), ONE_PAIR);
    let by_shop = sandbox.out("pairs in --record-column shop --column tags -m count");
    assert_eq!(by_shop, format!("{ONE_PAIR}c\td\t1\n"));
}
