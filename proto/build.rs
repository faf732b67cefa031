//! Generates the messages and the service with protox, so that no `protoc` is needed.

use std::path::PathBuf;

use prost::Message;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=phasefront");
    let descriptors = protox::compile(["phasefront/v1/coordinator.proto"], ["."])?;
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out.join("descriptors.bin"), descriptors.encode_to_vec())?;
    let builder = tonic_prost_build::configure().type_attribute(".", "#[non_exhaustive]");
    // A release derived these, and prost leaves them out once a message holds a list of others.
    let hashed =
        ["Spec", "Job", "SubmitRequest", "Earlier"].map(|it| format!(".phasefront.v1.{it}"));
    let builder =
        hashed.iter().fold(builder, |all, it| all.type_attribute(it, "#[derive(Eq, Hash)]"));
    builder.compile_fds(descriptors)?;
    Ok(())
}
