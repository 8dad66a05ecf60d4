//! The shape of the sources: no module imports one that imports it, directly or through others.

mod source;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::Path;

use source::{Source, Words};

/// A crate's modules by their paths. The root's path is empty.
struct Crate(BTreeMap<Words, Source>);

impl Crate {
    fn read(folder: &Path) -> Self {
        let (mut modules, mut waiting) = (BTreeMap::new(), vec![(Words::new(), folder.to_owned())]);
        while let Some((mut module, path)) = waiting.pop() {
            if path.is_dir() {
                for entry in path.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
                    let name = entry.file_stem().unwrap().to_str().unwrap().to_owned();
                    waiting.push(([&module[..], &[name]].concat(), entry));
                }
            } else if path.extension().is_some_and(|end| end == "rs") {
                module.pop_if(|name| name == "mod" || name == "lib");
                modules.insert(module, Source::parse(&fs::read_to_string(path).unwrap()));
            }
        }
        Self(modules)
    }

    /// The module that `path` leads to from `module`, through any re-exports, and whether it goes on to an item there.
    fn resolve(&self, module: &[String], path: &[String]) -> (Words, bool) {
        let Some((first, rest)) = path.split_first() else { return (module.to_vec(), false) };
        let child = [module, &path[..1]].concat();
        match first.as_str() {
            "crate" => self.resolve(&[], rest),
            "super" => self.resolve(&module[..module.len() - 1], rest),
            "self" => self.resolve(module, rest),
            _ if self.0.contains_key(&child) && !(rest.is_empty() && self.0[module].names.contains_key(first)) => {
                self.resolve(&child, rest)
            }
            _ => {
                match self.0[module].names.get(first).filter(|full| full[0] != *first || self.0.contains_key(&child)) {
                    Some(full) => self.resolve(module, &[full, rest].concat()),
                    None => (module.to_vec(), true),
                }
            }
        }
    }

    /// The other modules whose items this one uses.
    fn imports(&self, module: &[String]) -> BTreeSet<Words> {
        let found = self.0[module].paths.iter().map(|path| self.resolve(module, path));
        found.filter(|(other, is_item)| *is_item && other != module).map(|(other, _)| other).collect()
    }

    /// The shortest ring through each module that lies on one.
    fn rings(&self) -> BTreeSet<String> {
        let imports: BTreeMap<_, _> = self.0.keys().map(|module| (module, self.imports(module))).collect();
        let ring = |start: &Words| {
            let (mut seen, mut chains) = (BTreeSet::new(), VecDeque::from([vec![start]]));
            while let Some(mut chain) = chains.pop_front() {
                let next = &imports[chain[chain.len() - 1]];
                if next.contains(start) {
                    let first = (0..chain.len()).min_by_key(|&at| chain[at])?;
                    chain.rotate_left(first);
                    let name = |module: &&Words| if module.is_empty() { "crate".into() } else { module.join("::") };
                    return Some(chain.iter().chain(&chain[..1]).map(name).collect::<Vec<_>>().join(" -> "));
                }
                chains.extend(next.iter().filter(|&module| seen.insert(module)).map(|it| [&chain, &[it][..]].concat()));
            }
            None
        };
        self.0.keys().filter_map(ring).collect()
    }
}

#[test]
fn no_module_imports_one_that_imports_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manifest: toml::Table = fs::read_to_string(root.join("Cargo.toml")).unwrap().parse().unwrap();
    let members = manifest["workspace"]["members"].as_array().unwrap().iter().map(|name| name.as_str().unwrap());
    let mut rings = Vec::new();
    for member in members.chain(["."]) {
        let modules = Crate::read(&root.join(member).join("src"));
        rings.extend(modules.rings().into_iter().map(|ring| format!("{member}/src: {ring}")));
    }
    assert!(rings.is_empty(), "move what these modules share into a file of its own:\n{}", rings.join("\n"));
}

#[test]
fn rings_are_found_through_re_exports_and_parents_but_not_in_comments_or_tests() {
    let rings = |files: [&str; 4]| {
        let modules = [&[][..], &["a"], &["a", "b"], &["c"]].map(|path| path.iter().map(|&it| it.into()).collect());
        Vec::from_iter(Crate(modules.into_iter().zip(files.map(Source::parse)).collect()).rings())
    };
    let (root, parent) = ("mod a; mod c; pub use c::C as D;", "mod b; pub(crate) use b::{B, make};");
    let uses_b = "use crate::a::{self}; fn f() { a::make('\"') }";
    assert_eq!(rings([root, parent, "use crate::D;", uses_b]), ["a::b -> c -> a::b"]);
    assert_eq!(rings([root, "pub use b::B; struct A(B);", "fn f(_: super::A) {}", ""]), ["a -> a::b -> a"]);
    let harmless = "// crate::D\nconst A: &str = \"\\\"crate::D\";\n#[cfg(test)]\nmod tests { use crate::D; }";
    assert_eq!(rings([root, parent, harmless, uses_b]), [""; 0]);
}
