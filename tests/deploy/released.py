"""The steps of released.sh that read rustdoc's JSON. Each folder of it has one file for each library."""

import json
import shutil
import subprocess
import sys
from pathlib import Path


def read(folder):
    libraries = {file.stem: json.loads(file.read_text()) for file in sorted(Path(folder).glob("*.json"))}
    assert libraries, f"no library in {folder}"
    return libraries


def public(library, module=None, prefix=None):
    """Each public path, with its item if that is the library's own."""
    index = library["index"]
    module = module or index[str(library["root"])]
    prefix = prefix or module["name"]
    for item in (index[str(it)] for it in module["inner"]["module"]["items"]):
        if item["visibility"] != "public":
            continue
        name = item["name"]
        if use := item["inner"].get("use"):
            name, item = use["name"], index.get(str(use["id"]))
            if use["is_glob"]:
                yield from public(library, item, prefix) if item else ()
                continue
        yield f"{prefix}::{name}", item
        if item and "module" in item["inner"]:
            yield from public(library, item, f"{prefix}::{name}")


def find(libraries, path):
    library = libraries.get(path.split("::")[0])
    item = library and dict(public(library)).get(path)
    if not item:
        sys.exit(f"the list of moved items names {path}, which that crate does not define")
    return library, item


def alone(libraries, path, old):
    """A library that exports only the item at `path`, under the names of `old`."""
    library, item = find(libraries, path)
    crate, *_, name = old.split("::")
    root, free = library["index"][str(library["root"])], 2**32 - 1
    use = {"use": {"source": path, "name": name, "id": item["id"], "is_glob": False}}
    module = {"module": root["inner"]["module"] | {"items": [free]}}
    changed = {
        str(root["id"]): root | {"name": crate, "inner": module},
        str(free): root | {"id": free, "name": None, "inner": use},
    }
    return library | {"index": library["index"] | changed}


def is_minor(what, before, after):
    command = ["cargo-semver-checks", "semver-checks", "--release-type", "minor"]
    for side, library in [("baseline", before), ("current", after)]:
        Path(f"{side}.json").write_text(json.dumps(library))
        command += [f"--{side}-rustdoc", f"{side}.json"]
    print(f"--- {what}", flush=True)
    return subprocess.run(command).returncode == 0


def compare(before, after, *moved):
    """Runs cargo-semver-checks on each moved item, and on each library without those."""
    before, after = read(before), read(after)
    moved = dict(it.split("=") for it in moved)
    failed = [
        old
        for old, new in moved.items()
        if not is_minor(old, alone(before, old, old), alone(after, new, old))
    ]
    for _, item in [find(before, old) for old in moved]:
        item["visibility"] = "crate"
    failed += [it for it in before if it not in after or not is_minor(it, before[it], after[it])]
    if failed:
        sys.exit(f"broken since the release: {', '.join(failed)}")


def packages(workspace):
    command = ["cargo", "metadata", "--no-deps", "--format-version", "1"]
    return json.loads(subprocess.check_output(command, cwd=workspace))["packages"]


def package(release, before, today):
    """Makes the release one package that depends on today's crates. Its programs are the release's tests,
    examples and benches, each of its crates that uses another, and an import of every public path."""
    # cargo-semver-checks misses the loss of an alias, or of a re-export from another crate.
    imports = [
        f"const _: () = {{ use {path}; }};\n" for it in read(before).values() for path, _ in public(it)
    ]
    paths = Path(release, "paths.rs").resolve()
    paths.write_text("".join(imports))

    folders = {it["name"]: str(Path(it["manifest_path"]).parent) for it in packages(today)}
    dependencies, programs = {}, [("example", "paths", paths, 'crate-type = ["lib"]')]
    for crate in packages(release):
        for it in crate["dependencies"]:
            found = dependencies.setdefault(it["name"], {"features": [], "default-features": False})
            found["features"] += it["features"]
            found["default-features"] |= it["uses_default_features"]
            found |= {"path": folders[it["name"]]} if "path" in it else {"version": it["req"]}
        uses_ours = any("path" in it for it in crate["dependencies"])
        for target in crate["targets"]:
            name, source = f"{crate['name']}-{target['kind'][0]}-{target['name']}", target["src_path"]
            match target["kind"][0]:
                case "test":
                    programs.append(("test", name, source, ""))
                case "bench" | "bin" | "example":
                    programs.append(("example", name, source, f"test = {json.dumps(target['test'])}"))
                case "lib" | "cdylib" if uses_ours:
                    programs.append(("example", name, source, 'crate-type = ["lib"]'))

    manifest = [MANIFEST]
    for name, keys in dependencies.items():
        manifest += [f"[dependencies.{name}]", *(f"{key} = {json.dumps(it)}" for key, it in keys.items())]
    for kind, name, source, more in programs:
        manifest += [f"[[{kind}]]", f'name = "{name}"', f'path = "{source}"', more]
    Path(release, "Cargo.toml").write_text("\n".join(manifest))
    shutil.copy(Path(today, "Cargo.lock"), release)


MANIFEST = """\
[workspace]
[package]
name = "released"
edition = "2024"
autolib = false
autobins = false
autoexamples = false
autotests = false
autobenches = false
[features]
default = ["extension"]
extension = []
[lints.rust]
warnings = "allow"
"""

{"compare": compare, "package": package}[sys.argv[1]](*sys.argv[2:])
