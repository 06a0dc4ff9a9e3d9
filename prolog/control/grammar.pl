:- module('$grammar', [phrase/2, phrase/3, dcg_translate_rule/2, '$translate_grammar_rule'/2]).
/** Definite clause grammars */

:- meta_predicate phrase(//, ?), phrase(//, ?, ?).

%!  phrase(:Body, ?List) is nondet.
%!  phrase(:Body, ?List, ?Rest) is nondet.
%   The grammar rule body Body describes List, or the part of it before Rest.
phrase(Body, List) :- phrase(Body, List, []).

phrase(Qualified, List, Rest) :-
    strip_module(Qualified, Module, Body),
    (   var(Body)
    ->  throw(error(instantiation_error, context(phrase/3, _)))
    ;   check_sequence(List),
        check_sequence(Rest),
        (   is_nonterminal(Body)
        ->  call(Module:Body, List, Rest)
        ;   body(Body, Start, End, Goal),
            Start = List,
            End = Rest,
            call(Module:Goal)
        )
    ).

check_sequence(List) :- var(List), !.
check_sequence([]) :- !.
check_sequence([_|_]) :- !.
check_sequence(List) :- throw(error(type_error(list, List), context(phrase/3, _))).

is_nonterminal(Body) :- callable(Body), \+ is_construct(Body).

is_construct((_, _)).
is_construct((_ ; _)).
is_construct('|'(_, _)).
is_construct((_ -> _)).
is_construct((_ *-> _)).
is_construct(\+ _).
is_construct({_}).
is_construct({}).
is_construct(!).
is_construct([]).
is_construct([_|_]).
is_construct(_:_).

%!  dcg_translate_rule(+Rule, -Clause) is det.
%   Clause is the translation of the grammar rule `Head --> Body`.
dcg_translate_rule(Rule, Clause) :- '$translate_grammar_rule'(Rule, Clause).

'$translate_grammar_rule'((Left --> Body), (Head :- Goal)) :-
    (   nonvar(Left),
        Left = (Nonterminal, Pushback)
    ->  head(Nonterminal, Start, End, Head),
        body(Body, Start, Middle, First),
        body(Pushback, End, Middle, Second),
        Goal = (First, Second)
    ;   head(Left, Start, End, Head),
        body(Body, Start, End, Goal)
    ).
'$translate_grammar_rule'((Left ==> Body), (Matched => Goal)) :-
    (   nonvar(Left), Left = (Nonterminal, Guard) -> Matched = (Head, Guard) ; Nonterminal = Left, Matched = Head ),
    head(Nonterminal, Start, End, Head),
    body(Body, Start, End, Goal).

head(Nonterminal, Start, End, Head) :-
    (   nonvar(Nonterminal),
        Nonterminal = Module:Inner
    ->  Head = Module:Extended,
        head(Inner, Start, End, Extended)
    ;   nonvar(Nonterminal),
        is_construct(Nonterminal)
    ->  throw(error(permission_error(define, dcg_nonterminal, Nonterminal), _))
    ;   extend(Nonterminal, Start, End, Head)
    ).

body(Body, Start, End, phrase(Body, Start, End)) :- var(Body), !.
body((A, B), Start, End, (First, Second)) :- !, body(A, Start, Middle, First), body(B, Middle, End, Second).
body((A ; B), Start, End, (Either ; Or)) :- !, body(A, Start, End, Either), body(B, Start, End, Or).
body('|'(A, B), Start, End, Goal) :- !, body((A ; B), Start, End, Goal).
body((A -> B), Start, End, (If -> Then)) :- !, body(A, Start, Middle, If), body(B, Middle, End, Then).
body((A *-> B), Start, End, (If *-> Then)) :- !, body(A, Start, Middle, If), body(B, Middle, End, Then).
body(\+ A, Start, End, (\+ Goal, End = Start)) :- !, body(A, Start, _, Goal).
body({Goal}, Start, End, (Goal, End = Start)) :- !.
body({}, Start, End, End = Start) :- !.
body(!, Start, End, (!, End = Start)) :- !.
body([], Start, End, End = Start) :- !.
body([Item|Items], Start, End, Goal) :- !, terminals([Item|Items], Start, End, Goal).
body(Module:Body, Start, End, Module:Goal) :- !, body(Body, Start, End, Goal).
body(Text, Start, End, Goal) :- string(Text), !, terminals(Text, Start, End, Goal).
body(Nonterminal, Start, End, Goal) :- extend(Nonterminal, Start, End, Goal).

terminals(Terminals, Start, End, Start = List) :-
    (   string(Terminals)
    ->  string_codes(Terminals, Items)
    ;   is_list(Terminals)
    ->  Items = Terminals
    ;   must_be(list, Terminals)
    ),
    concatenate(Items, End, List).

extend(Nonterminal, Start, End, Goal) :-
    (   callable(Nonterminal)
    ->  Nonterminal =.. Parts,
        concatenate(Parts, [Start, End], Extended),
        Goal =.. Extended
    ;   must_be(callable, Nonterminal)
    ).

concatenate([], List, List).
concatenate([Item|Items], Tail, [Item|List]) :- concatenate(Items, Tail, List).
