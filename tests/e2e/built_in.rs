//! What the program carries with it: the ready specs and the shell completions.

use std::path::Path;

use crate::sandbox::{Sandbox, assert_mentions};

#[test]
fn init_writes_every_ready_spec_and_replaces_nothing() {
    let sandbox = Sandbox::new();
    let specs = Path::new(env!("CARGO_MANIFEST_DIR")).join("specs");
    for path in std::fs::read_dir(specs).unwrap().map(|it| it.unwrap().path()) {
        let name = path.file_stem().unwrap().display();
        sandbox.ok(&format!("init {name}"));
        assert_eq!(sandbox.read(&format!("{name}.toml")), std::fs::read(&path).unwrap());
    }
    sandbox.write("paper.toml", "mine");
    assert_mentions(&sandbox.refused("init paper"), &["exists already", "--out"]);
    assert_eq!(sandbox.read("paper.toml"), b"mine");
    assert_mentions(&sandbox.refused("init papers"), &["paper-absorbing"]);
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert_mentions(
            &Sandbox::new().ok(&format!("completions {shell}")),
            &["wavefront", "dry-run"],
        );
    }
}
