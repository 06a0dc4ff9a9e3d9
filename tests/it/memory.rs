//! The limits on what a program keeps off the stacks, and the collection of atoms.

use crate::support::{Folder, root, run_program};

const TOOLS: &str = r#"
    :- dynamic fact/1, fact/2, rule/1.
    name_of(N, Name) :- atom_concat(name_, N, Name).
    endlessly(Step) :- between(1, inf, N), call(Step, N), fail.
    times(Count, Step) :- forall(between(1, Count, N), call(Step, N)).
    grown(Key, Goal, Growth) :- statistics(Key, Before), Goal, statistics(Key, After), Growth is After-Before.
    exhausted(Goal) :-
        catch(Goal, error(resource_error(Resource), context(_, Message)), true),
        once(( member(Flag, [database_limit, stack_limit]), sub_atom(Message, _, _, _, Flag) )),
        format("~w ~w~n", [Resource, Flag]).
"#;

/// Runs a goal with 2 MB for the database and 8 MB for the stacks.
fn in_small_memory(program: &str, goal: &str) -> String {
    let limits = "set_prolog_flag(database_limit, 2000000), set_prolog_flag(stack_limit, 8000000)";
    run_program(format!("{TOOLS}{program}"), &format!("{limits}, {goal}")).clean()
}

#[test]
fn each_way_to_grow_ends_in_an_error_that_names_its_cause() {
    let (database, atoms) = ("database_space database_limit\n", "atom_space database_limit\n");
    let streams = "stream_space stack_limit\n";
    let ways = [
        ("step(N) :- assertz(fact(N)).", database),
        ("step(N) :- numlist(1, 50000, List), asserta(fact(N, List), _).", database),
        ("step(N) :- recordz(key, N).", database),
        ("step(N) :- assertz((rule(N) :- atom(a), fact(_, _))), \\+ rule(N).", database),
        ("step(N) :- name_of(N, Name), dynamic(Name/1).", database),
        ("step(N) :- name_of(N, Name), catch(Name, error(existence_error(_, _), _), true).", database),
        ("step(N) :- flag(N, _, 1).", database),
        ("step(N) :- name_of(N, Name), create_prolog_flag(Name, f(N), []).", database),
        ("step(N) :- name_of(N, Name), freeze(X, true), nb_setval(Name, X).", database),
        ("step(N) :- name_of(N, Name), nb_setval(Name, N).", atoms),
        ("step(N) :- name_of(N, Name), op(700, xfx, Name).", atoms),
        ("step(_) :- findall(Name, ( between(1, inf, N), name_of(N, Name) ), _).", atoms),
        ("step(N) :- format(atom(Long), '~w~*c', [N, 100000, 0'x]), assertz(fact(Long)).", atoms),
        (":- table t/1. t(_). step(N) :- t(N).", "table_space stack_limit\n"),
        (":- table t/2. t(_, L) :- numlist(1, 20000, L). step(N) :- t(N, _).", "table_space stack_limit\n"),
        ("step(_) :- with_output_to(string(_), endlessly([_]>>format('~*c', [500, 0'x]))).", streams),
        ("step(N) :- format(string(Text), '~w~*c', [N, 50000, 0'x]), open_string(Text, _).", streams),
        ("step(_) :- findall(N, between(1, inf, N), _).", "stack_overflow stack_limit\n"),
    ];
    for (program, expected) in ways {
        assert_eq!(in_small_memory(program, "exhausted(endlessly(step))"), expected, "{program}");
    }
}

#[test]
fn a_full_database_can_be_searched_emptied_and_filled_again() {
    let program = "
        add(N) :- name_of(N, Name), assertz(fact(N, Name)), nb_setval(added, N).
        round(Count) :-
            catch(endlessly(add), error(resource_error(_), context(assertz/1, _)), true),
            nb_getval(added, Count),
            aggregate_all(count, fact(_, _), Count),
            fact(77, name_77),
            retract(fact(_, name_78)),
            retractall(fact(_, _)).";
    let goal = "round(_), round(Second), round(Third), Second > 4000, abs(Third-Second) < Second/50, write(ok)";
    assert_eq!(in_small_memory(program, goal), "ok");
}

#[test]
fn swallowing_the_error_lets_nothing_more_in() {
    let program = "add(N) :- name_of(N, Name), catch(assertz(fact(Name)), _, true), catch(Name, _, true).";
    assert_eq!(in_small_memory(program, "times(9000, add), statistics(database, B), B < 4200000, write(ok)"), "ok");
}

#[test]
fn a_file_that_does_not_fit_is_one_error() {
    let folder = Folder::new();
    folder.file("large.pl", (0..40_000).map(|number| format!("fact({number}).\n")).collect::<String>());
    let run = folder.run(&["-g", "set_prolog_flag(database_limit, 1000000), consult(large)"]);
    assert_eq!((run.status, run.stderr.matches("flag database_limit").count()), (Some(2), 1), "{}", run.stderr);
}

#[test]
fn what_is_removed_gives_its_room_back() {
    let program = "
        :- table t/1.
        t(_).
        add(N) :- name_of(N, Name), assertz((rule(Name) :- atom(Name))), rule(Name), t(Name).
        churn(_) :- times(1500, add), retractall(rule(_)), abolish_all_tables, garbage_collect_atoms.";
    let goal = "churn(0), grown(database, times(5, churn), B), B < 20000, statistics(table_space_used, T), write(T)";
    assert_eq!(in_small_memory(program, goal), "0");
}

#[test]
fn temporary_atoms_take_constant_memory() {
    let program = "
        loop(_, 0) :- !.
        loop(Step, N) :- call(Step, N), M is N-1, loop(Step, M).
        joined(N) :- name_of(N, _).
        formatted(N) :- with_output_to(atom(_), write(x-N)).
        parsed(N) :- format(string(Text), 'f_~w(a_~w, V_~w)', [N, N, N]), term_string(_, Text, [variable_names(_)]).
        built(N) :- name_of(N, Name), functor(_, Name, 20), _ =.. [Name, a].
        stored(N) :- name_of(N, Name), assertz(fact(Name)), retract(fact(Name)).
        thrown(N) :- name_of(N, Name), catch(throw(Name), _, true).
        global(N) :- name_of(N, Name), nb_setval(Name, Name), nb_delete(Name).";
    let goal = "forall(member(Step, [joined, formatted, parsed, built, stored, thrown, global]), loop(Step, 40000)),
        times(40000, joined), statistics(atoms, Atoms), Atoms < 8000, write(ok)";
    assert_eq!(in_small_memory(program, goal), "ok");
}

#[test]
fn the_atoms_of_earlier_queries_are_freed() {
    let mut engine = bnrlog::Engine::new();
    assert!(engine.query("set_prolog_flag(database_limit, 1000000)").unwrap().all(|answer| answer.is_ok()));
    let padding = "x".repeat(1000);
    for number in 0..4000 {
        let text = format!("X = a{number}{padding}, assertz(p(X)), retract(p(X))");
        assert!(engine.query(&text).unwrap().next().unwrap().is_ok());
    }
    let mut answers = engine.query(&format!("between(1, 4000, N), atom_concat({padding}, N, Name)")).unwrap();
    for number in 1..=4000 {
        let name = answers.next().unwrap().unwrap().get("Name").cloned();
        assert_eq!(name, Some(bnrlog::Value::Atom(format!("{padding}{number}"))));
    }
}

#[test]
fn only_terms_and_the_machine_forge_terms() {
    let mut waiting = vec![root().join("src")];
    while let Some(path) = waiting.pop() {
        if path.is_file() {
            let text = std::fs::read_to_string(&path).unwrap();
            assert!(!text.contains("Term::from_bits") && !text.contains("Term::pointer"), "{}", path.display());
        } else if !path.ends_with("src/term") && !path.ends_with("src/machine") {
            waiting.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        }
    }
}
