//! Graph files as people have them.

use qsdp_io::graph;

#[test]
fn every_spelling_gives_the_same_path_with_a_lone_node() {
    for text in [
        "c a path\np edge 4 2\ne 1 2\ne 3 2\n",
        "p col 4 4\r\ne 1 2\r\ne 2 1\r\ne 2 3 7\r\ne 3 3\r\n",
        "# comment\n0 1 {}\n1 2 {'weight': 1, 'x': 2}\n9\n",
        "source,target\n\"New York\",Oslo\nOslo,Lima\nRome,\n",
        "My graph\nid;Source;Target\n7;a;b\n8;b;c\n9;d;d\n",
        "4 2\n1 2 1\n2 3 -1\n",
        "a\tb\n1.0\t2\n2\t3\n4\t4",
    ] {
        let graph = graph::read(text.as_bytes()).unwrap();
        assert_eq!((graph.nodes, graph.edges), (4, vec![(0, 1), (1, 2)]), "{text}");
    }
}

#[test]
fn mistakes_are_named() {
    for (text, cause) in [
        ("p edge 3 1\ne 1 4\n", "line 2: node 4"),
        ("p edge 3 3\ne 1 2\n", "cut off"),
        ("e 1 2\n", "before"),
        ("p edge 3 1\ne 1\n", "line 2: expected"),
        ("p edge 2 0\nn 1 5\n", "weights"),
        ("# nothing\n", "no nodes"),
        ("0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0\n", "adjacency"),
    ] {
        let message = graph::read(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
