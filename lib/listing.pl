:- module(listing, [listing/0, listing/1, listing/2, portray_clause/1, portray_clause/2]).
/** Printing clauses as source text */

:- meta_predicate listing(:), listing(:, +).

%!  listing is det.
%   Prints all the predicates of the program.
listing :- list_all(user, _/_).

%!  listing(:What) is det.
%!  listing(:What, +Options) is det.
%   Prints the predicates given as Name, Name/Arity, Name//Arity or a list of those. The options have no effect.
listing(What, _) :- listing(What).
listing(Qualified) :-
    strip_module(Qualified, Module, What),
    must_be(nonvar, What),
    (   is_list(What) -> forall(member(One, What), listing(Module:One))
    ;   indicator(What, Indicator), defined(Module, Indicator, _) -> indicator(What, Any), list_all(Module, Any)
    ;   existence_error(procedure, What)
    ).

indicator(Name, Name/_) :- atom(Name), !.
indicator(Name//Arity, Name/Full) :- !, ( integer(Arity) -> Full is Arity+2 ; true ).
indicator(Name/Arity, Indicator) :- !, Indicator = Name/Arity.
indicator(What, _) :- type_error(predicate_indicator, What).

defined(Module, Name/Arity, Head) :-
    (   atom(Name) -> between(0, 64, Arity) ; current_predicate(Module:Name/Arity) ),
    functor(Head, Name, Arity),
    predicate_property(Module:Head, number_of_clauses(_)).

list_all(Module, Indicator) :-
    forall(defined(Module, Indicator, Head), list_predicate(Module, Indicator, Head)).

list_predicate(Module, Indicator, Head) :-
    (   predicate_property(Module:Head, dynamic) -> format(":- dynamic ~q.~n~n", [Indicator]) ; true ),
    forall(clause(Module:Head, Body), portray_clause((Head :- Body))),
    nl.

%!  portray_clause(+Clause) is det.
%!  portray_clause(+Stream, +Clause) is det.
%   Prints a clause so that it reads back: a goal on each line, variables as A, B and so on, and singletons as _.
portray_clause(Clause) :- current_output(Stream), portray_clause(Stream, Clause).
portray_clause(Stream, Clause) :-
    copy_term_nat(Clause, Copy),
    variable_names(Copy, Names),
    with_output_to(string(Text), clause_text(Copy, Names)),
    (   sub_atom(Text, _, 1, 0, Last), char_type(Last, prolog_symbol) -> Stop = ' .' ; Stop = '.' ),
    format(Stream, "~s~a~n", [Text, Stop]).

variable_names(Term, Names) :-
    term_variables(Term, Variables),
    term_singletons(Term, Singletons),
    copy_term(Variables-Singletons, Labels-Unnamed),
    maplist(=('_'), Unnamed),
    numbervars(Labels, 0, _),
    maplist(named, Labels, Variables, Names).

named(Label, Variable, Name=Variable) :- format(atom(Name), "~w", [Label]).

clause_text(Term, Names) :- ( var(Term) ; cyclic_term(Term) ), !, term(Term, 1200, Names).
clause_text((Head :- Body), Names) :- Body == true, !, term(Head, 1199, Names).
clause_text((:- Body), Names) :- !, write(':- '), body(Body, 3, Names).
clause_text(Rule, Names) :-
    Rule =.. [Neck, Head, Body], memberchk(Neck, [:-, -->, =>]), !,
    term(Head, 1199, Names), format(" ~a", [Neck]), new_line(4), body(Body, 4, Names).
clause_text(Fact, Names) :- term(Fact, 1199, Names).

body(Goal, _, Names) :- var(Goal), !, term(Goal, 999, Names).
body((First, Rest), Indent, Names) :- !,
    goal(First, Indent, Names), write(','), new_line(Indent), body(Rest, Indent, Names).
body(Goal, Indent, Names) :- goal(Goal, Indent, Names).

goal(Goal, _, Names) :- var(Goal), !, term(Goal, 999, Names).
goal(\+ Goal, Indent, Names) :- !, write('\\+ '), Inner is Indent+3, negated(Goal, Inner, Names).
goal((First, Rest), Indent, Names) :- !,
    write('( '), Inner is Indent+2, body((First, Rest), Inner, Names), new_line(Indent), write(')').
goal(Goal, Indent, Names) :- branches(Goal, _, _, _), !,
    write('(   '), alternatives(Goal, Indent, Names), new_line(Indent), write(')').
goal(Goal, Indent, Names) :- goal_arguments(Goal, Name, Arguments), memberchk(nested(_), Arguments), !,
    format("~q(", [Name]), atom_length(Name, Length), Inner is Indent+Length+1,
    Arguments = [First|Rest],
    argument(First, Inner, Names),
    forall(member(Argument, Rest), ( write(','), new_line(Inner), argument(Argument, Inner, Names) )),
    write(')').
goal(Goal, _, Names) :- term(Goal, 999, Names).

% Marks the arguments of a meta-predicate that are control constructs, which take several lines.
goal_arguments(Goal, Name, Marked) :-
    compound(Goal), Goal \= _:_,
    Goal =.. [Name|Arguments],
    once(( member(Argument, Arguments), is_control(Argument) )),
    predicate_property(user:Goal, meta_predicate(Head)),
    Head =.. [_|Kinds],
    maplist(marked, Kinds, Arguments, Marked).

marked(Kind, Argument, Marked) :-
    (   ( Kind == 0 ; Kind == (^) ), is_control(Argument) -> Marked = nested(Argument) ; Marked = plain(Argument) ).

argument(nested(Goal), Indent, Names) :- goal(Goal, Indent, Names).
argument(plain(Term), _, Names) :- term(Term, 999, Names).

is_control(Goal) :- nonvar(Goal), ( Goal = (_, _) -> true ; branches(Goal, _, _, _) ).

negated(Goal, Indent, Names) :-
    (   ( is_control(Goal) ; subsumes_term(\+ _, Goal) ) -> goal(Goal, Indent, Names) ; term(Goal, 900, Names) ).

branches((A ; B), A, ';   ', B).
branches((A -> B), A, '->  ', B).
branches((A *-> B), A, '*-> ', B).

alternatives(Goal, Indent, Names) :-
    (   nonvar(Goal), Goal = (First ; Rest)
    ->  alternative(First, Indent, Names), new_line(Indent), write(';   '), alternatives(Rest, Indent, Names)
    ;   alternative(Goal, Indent, Names)
    ).

alternative(Goal, Indent, Names) :-
    Inner is Indent+4,
    (   nonvar(Goal), Goal \= (_ ; _), branches(Goal, Condition, Arrow, Then)
    ->  body(Condition, Inner, Names), new_line(Indent), write(Arrow), body(Then, Inner, Names)
    ;   body(Goal, Inner, Names)
    ).

new_line(Indent) :- nl, tab(Indent).

term(Term, Priority, Names) :-
    Style = [quoted(true), numbervars(true), spacing(next_argument)],
    write_term(Term, [priority(Priority), variable_names(Names)|Style]).
