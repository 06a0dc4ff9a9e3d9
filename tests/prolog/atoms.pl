% An atom survives collection wherever it is held, even if nothing else holds it.

:- dynamic stored/1, stored/2, rule/1.
:- table tabled/1.

tabled(Atom) :- made(table, Atom).

% The atom for a key. It is in no clause, and making it once more finds the same atom only if that has survived.
made(Key, Atom) :- atom_concat('held in ', Key, Atom).

is_made(Key, Atom) :- atom_string(Atom, Text), string_concat("held in ", Key, Text), made(Key, Again), Atom == Again.

% New atoms take the numbers of those that were freed.
churn :- garbage_collect_atoms, forall(between(1, 40, N), atom_concat(filler, N, _)).

% The atom is gone from the stacks once Goal has put it somewhere.
put(Key, Atom, Goal) :- \+ \+ ( made(Key, Atom), Goal ).

recalled(frame, Atom) :- made(frame, Held), churn, Atom = Held.
recalled(heap, Atom) :- made(heap, Held), Term = f([Held]), churn, Term = f([Atom]).
recalled(functor, Atom) :- made(functor, Held), functor(Term, Held, 2), churn, functor(Term, Atom, _).
recalled(choice, Atom) :- made(choice, Held), either(Held, Atom).
recalled(trail, Atom) :- made(trail, Held), Term = f(Held), ( setarg(1, Term, a), churn, fail ; arg(1, Term, Atom) ).
recalled(bag, Atom) :- findall(X, ( made(bag, X) ; churn, fail ), [Atom]).
recalled(clause, Atom) :- put(clause, X, assertz(stored(X))), churn, retract(stored(Atom)).
recalled(index, Atom) :-
    forall(between(1, 30, N), assertz(stored(N, N))),
    put(index, X, ( assertz(stored(X, X)), stored(X, _) )),
    churn,
    made(index, Key),
    stored(Key, Atom),
    retractall(stored(_, _)).
recalled(erased, Atom) :-
    assertz(stored(first)),
    put(erased, X, assertz(stored(X))),
    stored(Atom),
    retractall(stored(_)),
    churn,
    Atom \== first.
recalled(code, Atom) :- put(code, X, assertz((rule(Y) :- retractall(rule(_)), churn, Y = X))), rule(Atom).
recalled(record, Atom) :- put(record, X, recordz(key, X)), churn, recorded(key, Atom).
recalled(table, Atom) :- \+ \+ tabled(_), churn, tabled(Atom).
recalled(global, Atom) :- put(global, X, nb_setval(key, X)), churn, nb_getval(key, Atom).
recalled(global_name, Atom) :- put(global_name, X, nb_setval(X, mark)), churn, nb_current(Atom, mark).
recalled(deleted, Atom) :-
    made(deleted, Name),
    nb_setval(Name, trace),
    ( b_setval(Name, 1), nb_delete(Name), churn, fail ; nb_current(Atom, trace) ).
recalled(attributed, Atom) :-
    put(attributed, X, ( put_attr(V, X, 1), nb_setval(key, V) )),
    churn,
    nb_getval(key, Copy),
    get_attrs(Copy, att(Atom, _, _)).
recalled(argument, Atom) :- Box = box(_), put(argument, X, nb_setarg(1, Box, X)), churn, arg(1, Box, Atom).
recalled(counter, Atom) :- put(counter, X, flag(key, _, X)), churn, flag(key, Atom, 0).
recalled(counter_name, Atom) :- put(counter_name, X, flag(X, _, 7)), churn, made(counter_name, Atom), flag(Atom, 7, 0).
recalled(operator, Atom) :- put(operator, X, op(123, xfx, X)), churn, current_op(123, xfx, Atom).
recalled(flag, Atom) :- put(flag, X, create_prolog_flag(held, X, [])), churn, current_prolog_flag(held, Atom).
recalled(alias, Atom) :-
    open_string("", Stream),
    put(alias, X, set_stream(Stream, alias(X))),
    churn,
    stream_property(Stream, alias(Atom)),
    close(Stream).
recalled(predicate, Atom) :- put(predicate, X, dynamic(X/9)), churn, current_predicate(Atom/9), \+ Atom == call.
recalled(module, Atom) :- put(module, X, assertz(X:inside)), churn, current_predicate(Atom:inside/0).
recalled(retry, Atom) :- made(retry, Held), sub_atom(Held, 0, _, After, Atom), churn, After == 0.
recalled(ball, Atom) :- catch(call_cleanup(put(ball, X, throw(X)), churn), Atom, true).
recalled(catcher, Atom) :- made(catcher, Held), catch(( churn, put(catcher, X, throw(X)) ), Held, made(catcher, Atom)).
recalled(caller, Atom) :- made(caller, Held), with_output_to(string(_), churn), Atom = Held.

either(_, _) :- churn, fail.
either(Atom, Atom).

:- begin_tests(atoms).

test(held, forall(clause(recalled(Key, _), _))) :- once(recalled(Key, Atom)), is_made(Key, Atom).

test(unused_are_freed) :-
    garbage_collect_atoms,
    statistics(atoms, Before),
    findall(Atom, ( between(1, 500, N), atom_concat(brief, N, Atom) ), Atoms),
    statistics(atoms, During),
    length(Atoms, 500),
    garbage_collect_atoms,
    statistics(atoms, After),
    During-Before >= 500,
    During-After >= 500.

% The name of a function that has been looked up once must not pass to another atom.
test(function_names_are_not_reused, error(type_error(evaluable, _))) :-
    \+ \+ ( atom_concat(as, inh, Name), Term =.. [Name, 1], _ is Term ),
    garbage_collect_atoms,
    forall(between(1, 200, N), ( atom_concat(other, N, Other), Call =.. [Other, 1], \+ catch(_ is Call, _, fail) )),
    _ is other(1).

:- end_tests(atoms).
