:- module('$expand', [expand_term/2, expand_goal/2, '$expand_source_term'/3]).
/** Term and goal expansion

The hooks term_expansion/2 and goal_expansion/2 are looked for in the module that is being loaded, then in `user`,
then in `system`.
*/

%!  expand_term(+Term, -Expanded) is det.
%   What loading would make of Term: term_expansion/2, then the translation of grammar rules, then goal_expansion/2.
%   Expanded is a list if a hook gave one.
expand_term(Term, Expanded) :-
    source_module(Module),
    '$expand_source_term'(Module, Term, Terms),
    (   Terms = [Only] -> Expanded = Only ; Expanded = Terms ).

%!  expand_goal(+Goal, -Expanded) is det.
%   Applies goal_expansion/2 to Goal and to the goals inside it, until nothing changes.
expand_goal(Goal, Expanded) :-
    source_module(Module),
    goal(Goal, Module, [], Expanded).

source_module(Module) :- ( prolog_load_context(module, Loading) -> Module = Loading ; Module = user ).

hook_modules(user, [user, system]) :- !.
hook_modules(system, [system]) :- !.
hook_modules(Module, [Module, user, system]).

has_hook(Module, Hook) :-
    current_predicate(Module:Hook/2),
    functor(Head, Hook, 2),
    (   Module == user -> true ; \+ predicate_property(Module:Head, imported_from(_)) ).

'$expand_source_term'(Module, Term, Terms) :-
    hook_modules(Module, Modules),
    apply_hooks(Modules, [Term], Expanded),
    clauses(Expanded, Module, Terms).

apply_hooks([], Terms, Terms).
apply_hooks([Module|Modules], Terms0, Terms) :-
    (   has_hook(Module, term_expansion)
    ->  apply_hook(Terms0, Module, Terms1)
    ;   Terms1 = Terms0
    ),
    apply_hooks(Modules, Terms1, Terms).

apply_hook([], _, []).
apply_hook([Term|Terms], Module, Expanded) :-
    (   nonvar(Term),
        Module:term_expansion(Term, Result)
    ->  (   is_list(Result) -> append(Result, Rest, Expanded) ; Expanded = [Result|Rest] )
    ;   Expanded = [Term|Rest]
    ),
    apply_hook(Terms, Module, Rest).

clauses([], _, []).
clauses([Term|Terms], Module, [Clause|Clauses]) :-
    sentence(Term, Module, Clause),
    clauses(Terms, Module, Clauses).

sentence(Term, _, Term) :- var(Term), !.
sentence(Term, Module, Clause) :-
    ( Term = (_ --> _) ; Term = (_ ==> _) ),
    !,
    dcg_translate_rule(Term, Rule),
    sentence(Rule, Module, Clause).
sentence((Head :- Body), Module, (Head :- Goal)) :- !, goal(Body, Module, [], Goal).
sentence((Head => Body), Module, (Head => Goal)) :- !, goal(Body, Module, [], Goal).
sentence((:- Body), Module, (:- Goal)) :- !, goal(Body, Module, [], Goal).
sentence(Term, _, Term).

% Done lists the goals that this one was expanded from, which are not expanded again.
goal(Goal, _, _, Goal) :- \+ callable(Goal), !.
goal(Goal, Module, Done, Expanded) :-
    \+ ( member(Earlier, Done), Earlier == Goal ),
    hook_modules(Module, Modules),
    member(Home, Modules),
    has_hook(Home, goal_expansion),
    term_variables(Goal, Before),
    Home:goal_expansion(Goal, Next),
    term_variables(Before, After),
    Before == After,
    !,
    goal(Next, Module, [Goal|Done], Expanded).
goal(Inner:Goal, _, Done, Inner:Expanded) :- atom(Inner), Inner \== [], !, goal(Goal, Inner, Done, Expanded).
goal(Goal, Module, Done, Expanded) :-
    compound(Goal),
    predicate_property(Module:Goal, meta_predicate(Modes)),
    !,
    Goal =.. [Name|Arguments],
    Modes =.. [_|Specifiers],
    arguments(Specifiers, Arguments, Module, Done, Results),
    Expanded =.. [Name|Results].
goal(Goal, _, _, Goal).

arguments([], [], _, _, []).
arguments([Specifier|Specifiers], [Argument|Arguments], Module, Done, [Result|Results]) :-
    (   ( Specifier == 0 ; Specifier == (^) )
    ->  goal(Argument, Module, Done, Result)
    ;   Result = Argument
    ),
    arguments(Specifiers, Arguments, Module, Done, Results).
