//! Command lines from scripts that were written for PRISM.

mod sandbox;

use sandbox::Sandbox;

const RETRY: &str = "examples/retry.prism examples/retry.props -const T=4:4:8";

#[test]
fn results_are_exported_in_the_layouts_of_prism() {
    let sandbox = Sandbox::new();
    let exported = |line: &str, layout: &str| {
        sandbox.ok(&format!("{line} -exportresults out.txt{layout}"));
        sandbox.read("out.txt")
    };
    let (slow, fast) = (r#""slow": Pmin=? [ F<=T "delivered" ]"#, r#""fast": Pmax=? [ F<=T "delivered" ]"#);
    assert_eq!(exported("examples/die.prism examples/die.props -prop flips", ""), "Result\n4.0\n");
    assert_eq!(
        exported(RETRY, ""),
        format!("{slow}:\nT\tResult\n4\t0.7\n8\t0.7\n\n{fast}:\nT\tResult\n4\t0.7\n8\t0.91\n")
    );
    assert_eq!(exported(&format!("{RETRY} -prop 2"), ":csv"), "T,Result\n4,0.7\n8,0.91\n");
    assert_eq!(exported(&format!("{RETRY} -prop 2"), ":matrix"), "T:\n4\t8\n0.7\t0.91\n");
    assert_eq!(
        exported(RETRY, ":dataframe"),
        "Property,T,Result\nslow,4,0.7\nslow,8,0.7\nfast,4,0.7\nfast,8,0.91\n"
    );
    let product = "examples/die.prism -pf A*B -const A=1:2,B=3:4";
    assert_eq!(exported(product, ":csv,matrix"), "\"A\\B\"\n,3,4\n1,3.0,4.0\n2,6.0,8.0\n");
}

#[test]
fn what_is_no_guaranteed_value_is_exported_as_such() {
    let sandbox = Sandbox::new();
    sandbox.ok("examples/die.prism examples/die.props -prop six -sim -simsamples 100 -exportresults out.txt");
    assert!(sandbox.read("out.txt").starts_with("Estimate\n0."));
    sandbox
        .ok("examples/retry.prism examples/retry.props -const T=12 -prop 2 --scale 3 -exportresults out.txt");
    assert!(sandbox.read("out.txt").starts_with("Result\nat most "));
}

#[test]
fn switches_that_tune_get_one_note_and_others_are_named() {
    let sandbox = Sandbox::new();
    let run = sandbox
        .run("-javamaxmem 4g examples/die.prism examples/die.props -h -gs -maxiters 99 -epsilon 1e-9 -test");
    assert_eq!((run.code, run.stderr.lines().count()), (Some(0), 1), "{run:?}");
    assert!(run.stderr.contains("-javamaxmem, -h, -gs, -maxiters") && run.stdout.contains("3 passed"));
    for switch in ["-fair", "-ss", "-nosuchthing"] {
        let run = sandbox.run(&format!("examples/die.prism examples/die.props {switch}"));
        assert!(
            run.code == Some(2) && run.stderr.contains(&format!("`{switch}`")) && run.stdout.is_empty(),
            "{run:?}"
        );
    }
}

#[test]
fn one_line_exports_and_checks() {
    let sandbox = Sandbox::new();
    let output = sandbox.ok("examples/retry.prism -pctl 'Pmin=? [ F<=12 state=3 ]' -ptamethod digital -exportmodel m.all -exportstrat s.json");
    assert!(output.contains("0.91") && sandbox.read("s.json").contains("ptacheck-strategy"));
    assert!(sandbox.read("m.sta").starts_with("(state,x)") && sandbox.read("m.lab").contains("delivered"));
    assert_eq!(sandbox.ok("examples/die.prism"), sandbox.ok("build examples/die.prism"));
    assert!(sandbox.ok("examples/die.prism -simpath 2 stdout").contains("start"));
    // The constants of the properties are no concern of the export.
    sandbox.ok("examples/retry.prism examples/retry.props -const T=12 -exporttrans t.tra -test");
}
