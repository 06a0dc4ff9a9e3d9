:- module('$tabling', [tnot/1, '$table_wrapper'/5, '$tabled'/2, '$tabled'/5]).
/** Tabling, by evaluating a call in rounds until its answers stop growing */

:- meta_predicate tnot(0).

% The body that calls the clauses of a tabled predicate, now named Name, through its table.
'$table_wrapper'(Module, Name, Modes, Head, Body) :-
    Modes =.. [_|Specifiers],
    Head =.. [Original|Arguments],
    split_arguments(Specifiers, Arguments, Passed, Indexed, Results, Candidates, Updates),
    Worker =.. [Name|Passed],
    Variant =.. [Original|Indexed],
    (   Updates == []
    ->  Body = '$tabled'(Module:Variant, Module:Worker)
    ;   Body = '$tabled'(Module:Variant, Module:Worker, Candidates, Module:Updates, Results)
    ).

%!  tnot(:Goal) is semidet.
%   The tabled Goal has no answer. It is an error if that depends on a call that depends on this negation.
tnot(Module:Goal) :-
    \+ Module:Goal,
    (   predicate_property(Module:Goal, imported_from(Home)) -> true ; Home = Module ),
    (   '$table_incomplete'(Home:Goal)
    ->  throw(error(permission_error(negate, incomplete_table, Goal), context(tnot/1, 'the program is not stratified')))
    ;   true
    ).

% In Indexed, the place of a moded argument is taken by `[]`.
split_arguments([], [], [], [], [], [], []).
split_arguments([Mode|Modes], [Argument|Arguments], [Passed|Rest], Indexed, Results, Candidates, Updates) :-
    (   ( var(Mode) ; Mode == index ; Mode == (+) )
    ->  Passed = Argument,
        Indexed = [Argument|Indexed1],
        split_arguments(Modes, Arguments, Rest, Indexed1, Results, Candidates, Updates)
    ;   update(Mode, Update)
    ->  Results = [Argument|Results1],
        Candidates = [Passed|Candidates1],
        Updates = [Update|Updates1],
        Indexed = [[]|Indexed1],
        split_arguments(Modes, Arguments, Rest, Indexed1, Results1, Candidates1, Updates1)
    ;   throw(error(domain_error(tabled_mode, Mode), _))
    ).

update(min, min).
update(max, max).
update(first, first).
update(-, first).
update(last, last).
update(lattice(Closure), lattice(Name)) :- closure_name(Closure, Name).
update(po(Closure), po(Name)) :- closure_name(Closure, Name).

closure_name(Module:Closure, Module:Name) :- !, closure_name(Closure, Name).
closure_name(Name/_, Name) :- !.
closure_name(Head, Name) :- functor(Head, Name, _).

'$tabled'(Variant, Worker) :-
    '$table_enter'(Variant, Key, Table, Action),
    (   Action == evaluate
    ->  evaluate(Table, Worker, plain(Key))
    ;   true
    ),
    '$table_answer'(Table, Key, []).

'$tabled'(Variant, Worker, Candidates, Updates, Results) :-
    '$table_enter'(Variant, Key, Table, Action),
    (   Action == evaluate
    ->  evaluate(Table, Worker, moded(Key, Candidates, Updates))
    ;   true
    ),
    '$table_answer'(Table, Key, Results).

evaluate(Table, Worker, Answer) :-
    catch(rounds(Table, Worker, Answer), Ball, ('$table_abandon'(Table), throw(Ball))).

rounds(Table, Worker, Answer) :-
    \+ ( call(Worker), add(Answer, Table), fail ),
    (   '$table_settled'(Table)
    ->  true
    ;   rounds(Table, Worker, Answer)
    ).

add(plain(Key), Table) :-
    '$table_add'(Table, Key, []).
add(moded(Key, Candidates, Module:Updates), Table) :-
    (   '$table_get'(Table, Key, Olds)
    ->  once(combine(Updates, Module, Olds, Candidates, News))
    ;   News = Candidates
    ),
    '$table_add'(Table, Key, News).

combine([], _, [], [], []).
combine([Update|Updates], Module, [Old|Olds], [Candidate|Candidates], [New|News]) :-
    better(Update, Module, Old, Candidate, New),
    combine(Updates, Module, Olds, Candidates, News).

better(min, _, Old, Candidate, New) :- ( Candidate @< Old -> New = Candidate ; New = Old ).
better(max, _, Old, Candidate, New) :- ( Candidate @> Old -> New = Candidate ; New = Old ).
better(first, _, Old, _, Old).
better(last, _, _, Candidate, Candidate).
better(lattice(Name), Module, Old, Candidate, New) :- call(Module:Name, Old, Candidate, New).
better(po(Name), Module, Old, Candidate, New) :- ( call(Module:Name, Old, Candidate) -> New = Old ; New = Candidate ).
