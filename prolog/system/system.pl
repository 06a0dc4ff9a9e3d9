:- module('$system',
    [ get_flag/2, set_flag/2, prolog_flag/2, nth_clause/3, copy_predicate_clauses/2, copy_term/4, functor/4,
      numbervars/4, var_number/2, blob/2, garbage_collect_clauses/0,
      trim_stacks/0, set_prolog_stack/2, abolish_private_tables/0
    ]).
/** Small predicates that programs for SWI-Prolog expect */

:- meta_predicate nth_clause(:, ?, ?), copy_predicate_clauses(:, :).

%!  get_flag(+Key, -Value) is det.
%!  set_flag(+Key, +Value) is det.
%   Reads or sets a counter of flag/3.
get_flag(Key, Value) :- flag(Key, Old, Old), Value = Old.
set_flag(Key, Value) :- flag(Key, _, Value).

%!  prolog_flag(?Flag, ?Value) is nondet.
%   The same as current_prolog_flag/2.
prolog_flag(Flag, Value) :- current_prolog_flag(Flag, Value).

%!  nth_clause(:Head, ?Number, ?Reference) is nondet.
%   Reference names the clause of Head's predicate that has this number, counted from 1.
nth_clause(Module:Head, Number, Reference) :-
    (   var(Head)
    ->  clause_property(Reference, predicate(Home:Name/Arity))
    ;   functor(Head, Name, Arity),
        Home = Module
    ),
    functor(General, Name, Arity),
    findall(Each, clause(Home:General, _, Each), References),
    nth1(Number, References, Reference),
    Head = General.

%!  copy_predicate_clauses(:Source, :Target) is det.
%   Adds the clauses of one Name/Arity to another.
copy_predicate_clauses(From:Source/Arity, To:Target/Arity) :-
    length(Arguments, Arity),
    Old =.. [Source|Arguments],
    New =.. [Target|Arguments],
    dynamic(To:Target/Arity),
    forall(clause(From:Old, Body), assertz(From:(To:New :- Body))).

%!  copy_term(@Variables, @Term, -Fresh, -Copy) is det.
%   Copy is Term with only the variables of Variables replaced, by those of Fresh.
copy_term(Variables, Term, Fresh, Copy) :-
    term_variables(Variables, Replaced),
    term_variables(Replaced-Term, All),
    append(Replaced, Shared, All),
    copy_term(t(Shared, Variables, Term), t(Shared, Fresh, Copy)).

%!  functor(?Term, ?Name, ?Arity, ?Type) is semidet.
%   As functor/3. Type is compound, atom or atomic; callable is accepted for the first two.
functor(Term, Name, Arity, Type) :-
    functor(Term, Name, Arity),
    (   compound(Term) -> memberchk(Type, [compound, callable])
    ;   atom(Term) -> memberchk(Type, [atom, callable, atomic])
    ;   Type = atomic
    ).

%!  numbervars(?Term, +Start, -End, +Options) is det.
%   As numbervars/3, with the options singletons(true), functor_name(Name), and attvar(skip) or attvar(bind).
numbervars(Term, Start, End, Options) :-
    option(functor_name(Name), Options, '$VAR'),
    (   option(attvar(skip), Options) -> Filter = exclude(attvar) ; Filter = (=) ),
    (   option(singletons(true), Options)
    ->  term_singletons(Term, Singletons),
        call(Filter, Singletons, Anonymous),
        Blank =.. [Name, '_'],
        maplist(=(Blank), Anonymous)
    ;   true
    ),
    term_variables(Term, Variables),
    call(Filter, Variables, Named),
    foldl(name_variable(Name), Named, Start, End).

name_variable(Name, Variable, Number, Next) :- Variable =.. [Name, Number], Next is Number+1.

%!  var_number(@Term, -Number) is semidet.
%   Term is a variable that numbervars/3 has given this number.
var_number(Term, Number) :- nonvar(Term), Term = '$VAR'(Number).

%!  blob(@Term, ?Type) is semidet.
%   Term is an atom, whose type is `text`.
blob(Term, text) :- atom(Term).

%!  garbage_collect_clauses is det.
%!  trim_stacks is det.
%!  set_prolog_stack(+Stack, +Option) is det.
%   Accepted, with no effect. The flag `stack_limit` bounds the stacks.
garbage_collect_clauses.
trim_stacks.
set_prolog_stack(_, _).

%!  abolish_private_tables is det.
%   The same as abolish_all_tables/0.
abolish_private_tables :- abolish_all_tables.
