% Random programs give the same answers when they are compiled, in each of the ways that the engine has, as when a
% plain interpreter runs them.

:- dynamic rule_of/2.

pick(List, Item) :- random_member(Item, List).

term(Variables, Depth, Term) :-
    (   Depth =:= 0 -> Kinds = [variable, variable, constant] ; Kinds = [variable, variable, constant, f, g, list] ),
    pick(Kinds, Kind),
    Deeper is Depth-1,
    term(Kind, Variables, Deeper, Term).

term(variable, Variables, _, Term) :- pick(Variables, Term).
term(constant, _, _, Term) :- pick([a, b, [], 0, 1, 2, 0, 1, 1.5, "s", "t"], Term).
term(f, Variables, Depth, f(A)) :- term(Variables, Depth, A).
term(g, Variables, Depth, g(A, B)) :- term(Variables, Depth, A), term(Variables, Depth, B).
term(list, Variables, Depth, [A|B]) :- term(Variables, Depth, A), term(Variables, Depth, B).

goal(Callees, Variables, Depth, Goal) :-
    maplist(pick(Variables), [X, Y, Z]),
    maplist(term(Variables, 2), [S, T]),
    pick([0, 1, X, Y], N),
    random(Chance),
    (   Depth > 0, Chance < 0.55
    ->  Deeper is Depth-1,
        maplist(goal(Callees, Variables, Deeper), [A, B, C]),
        pick([ (A, B), (A, B), (A, B, C), (A ; B), (A -> B ; C), (A -> B), (A *-> B ; C), \+ A, once(A), ignore(A),
               call(A), findall(S, A, X), forall(A, B), catch(A, ball(X), B), (X = S, A), (X < N, !, A)
             ], Goal)
    ;   Callees \== [], Chance > 0.8
    ->  pick(Callees, Name),
        Goal =.. [Name, X, S, Y]
    ;   pick([ X = S, X = T, X = Y, S = T, X \= S, X == S, X \== Y, !, !, true, fail, var(X), nonvar(X), atom(X),
               integer(X), compound(X), X < N, X >= N, X =:= N, (integer(X), Y is X+1), (integer(X), 0 is X mod 2),
               (atomic(X), X @< 1), (atomic(X), compare(Y, X, 1)), (compound(X), arg(1, X, Y)), functor(X, f, 1),
               (nonvar(X), functor(X, Y, Z)), member(X, [a, 1, f(Y)]), (var(X), between(0, 2, X)), garbage_collect,
               garbage_collect, freeze(X, Y = a), dif(X, a), (X == b -> throw(ball(1)) ; true)
             ], Goal)
    ).

clause_for(Name, Callees, (Head :- Body)) :-
    length(Variables, 6),
    length(Arguments, 3),
    maplist(term(Variables, 2), Arguments),
    Head =.. [Name|Arguments],
    pick([0, 0, 1, 2, 3], Depth),
    goal(Callees, Variables, Depth, Body).

program([], _, []).
program([Name|Names], Callees, Clauses) :-
    random_between(1, 6, Count),
    length(Own, Count),
    maplist(clause_for(Name, Callees), Own),
    append(Own, Others, Clauses),
    program(Names, [Name|Callees], Others).

% A cut throws when it is backtracked into, to the call that it belongs to.
interpret(Goal) :- flag(barrier, Cut, Cut+1), catch(interpret(Goal, Cut), cut(Cut), fail).

interpret(!, Cut) :- !, ( true ; throw(cut(Cut)) ).
interpret((A, B), Cut) :- !, interpret(A, Cut), interpret(B, Cut).
interpret((If -> Then ; Else), Cut) :- !, ( interpret(If) -> interpret(Then, Cut) ; interpret(Else, Cut) ).
interpret((If *-> Then ; Else), Cut) :- !, ( interpret(If) *-> interpret(Then, Cut) ; interpret(Else, Cut) ).
interpret((A ; B), Cut) :- !, ( interpret(A, Cut) ; interpret(B, Cut) ).
interpret((If -> Then), Cut) :- !, interpret((If -> Then ; fail), Cut).
interpret(\+ A, _) :- !, \+ interpret(A).
interpret(once(A), _) :- !, once(interpret(A)).
interpret(ignore(A), _) :- !, ( interpret(A) -> true ; true ).
interpret(call(A), _) :- !, interpret(A).
interpret(forall(A, B), _) :- !, \+ ( interpret(A), \+ interpret(B) ).
interpret(findall(T, A, L), _) :- !, call(findall, T, interpret(A), L).
interpret(catch(A, Ball, B), _) :- !, catch(interpret(A), Ball, interpret(B)).
interpret(Goal, _) :-
    functor(Goal, Name, _),
    (   rule_of(Name, _)
    ->  flag(barrier, Cut, Cut+1),
        catch(( rule_of(Name, Rule), Rule = (Goal :- Body), interpret(Body, Cut) ), cut(Cut), fail)
    ;   call(Goal)
    ).

answers(Goal, Query, Answers) :-
    catch(findall(Copy, ( limit(30, Goal), copy_term_nat(Query, Copy) ), Answers), Ball, outcome(Ball, Answers)).

outcome(error(_, _), error) :- !.
outcome(Ball, Ball).

agrees(Module, Query) :-
    answers(interpret(Query), Query, Expected),
    answers(Module:Query, Query, Found),
    (   Found =@= Expected -> true ; throw(differs(Module:Query, Expected, Found)) ).

compiles_faithfully(Seed) :-
    set_random(seed(Seed)),
    program([p, q, r], [], Clauses),
    findall(Query, ( between(1, 12, _), pick([p, q, r], Name), clause_for(Name, [], (Query :- _)) ), Queries),
    retractall(rule_of(_, _)),
    atom_concat(program, Seed, Module),
    forall(member((Head :- Body), Clauses),
           ( functor(Head, Name, _), assertz(rule_of(Name, (Head :- Body))), assertz(Module:(Head :- Body)) )),
    maplist(agrees(Module), [r(_, _, _)|Queries]),
    compile_predicates([Module:p/3, Module:q/3, Module:r/3]),
    maplist(agrees(Module), [r(_, _, _)|Queries]).

:- begin_tests(compiler).

test(random_programs) :- forall(between(1, 400, Seed), compiles_faithfully(Seed)).

test(setarg_changes_one_term, U-N == c(0)-0) :- T = c(N), N = 0, U = c(N), setarg(1, T, 1).
test(setarg_changes_no_earlier_copy, U == c(0)) :- T = c(N), U = c(N), once(N = 0), setarg(1, T, 1).
test(counting_through_zero, Ns == [-2,-1,0,1]) :- findall(N, between(-2, 1, N), Ns).

:- end_tests(compiler).
