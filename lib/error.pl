:- module(error,
    [ must_be/2, is_of_type/2, instantiation_error/1, uninstantiation_error/1, type_error/2, domain_error/2,
      existence_error/2, existence_error/3, permission_error/3, representation_error/1, resource_error/1,
      syntax_error/1
    ]).
/** Checking arguments and raising ISO errors */

:- multifile has_type/2.

%!  must_be(+Type, @X) is det.
%   Raises the fitting error unless X has the type: any, atom, atomic, boolean, callable, char, chars, code, codes,
%   compound, float, ground, integer, list, list(Type), list_or_partial_list, nonneg, positive_integer,
%   negative_integer, nonvar, number, pair, rational, string, text, var, acyclic, cyclic, stream, between(Low, High) or
%   oneof(List). Clauses of error:has_type/2 add more.
must_be(Type, X) :-
    (   nonvar(Type), has_type(Type, X) -> true ; complain(Type, X) ).

%!  is_of_type(+Type, @X) is semidet.
%   X has the type, as must_be/2 sees it.
is_of_type(Type, X) :-
    (   nonvar(Type), has_type(Type, X) -> true ; check_known(Type), fail ).

has_type(any, _).
has_type(acyclic, X) :- acyclic_term(X).
has_type(atom, X) :- atom(X).
has_type(atomic, X) :- atomic(X).
has_type(between(Low, High), X) :-
    (   integer(Low), ( integer(High) ; High == inf ; High == infinite ) -> integer(X) ; number(X) ),
    X >= Low,
    (   High == infinite -> true ; X =< High ).
has_type(boolean, X) :- ( X == true ; X == false ), !.
has_type(bool, X) :- has_type(boolean, X).
has_type(callable, X) :- callable(X).
has_type(char, X) :- atom(X), atom_length(X, 1).
has_type(chars, X) :- has_type(list(char), X).
has_type(code, X) :- has_type(between(0, 0x10ffff), X).
has_type(codes, X) :- has_type(list(code), X).
has_type(compound, X) :- compound(X).
has_type(constant, X) :- atomic(X).
has_type(cyclic, X) :- cyclic_term(X).
has_type(float, X) :- float(X).
has_type(ground, X) :- ground(X).
has_type(integer, X) :- integer(X).
has_type(list, X) :- is_list(X).
has_type(list(Type), X) :- is_list(X), all_have_type(X, Type).
has_type(list_or_partial_list, X) :- list_end(X, End), ( var(End) -> true ; End == [] ).
has_type(negative_integer, X) :- integer(X), X < 0.
has_type(nonneg, X) :- integer(X), X >= 0.
has_type(nonvar, X) :- nonvar(X).
has_type(number, X) :- number(X).
has_type(oneof(List), X) :- ground(X), \+ \+ memberchk(X, List).
has_type(pair, X) :- nonvar(X), X = _-_.
has_type(positive_integer, X) :- integer(X), X > 0.
has_type(proper_list, X) :- is_list(X).
has_type(rational, X) :- rational(X).
has_type(stream, X) :- is_stream(X).
has_type(string, X) :- string(X).
has_type(symbol, X) :- atom(X).
has_type(text, X) :- ( atom(X) ; string(X) ; has_type(chars, X) ; has_type(codes, X) ), !.
has_type(var, X) :- var(X).

all_have_type([], _).
all_have_type([X|Xs], Type) :- is_of_type(Type, X), all_have_type(Xs, Type).

list_end(List, End) :- '$skip_list'(_, List, End).

check_known(Type) :-
    (   var(Type) -> instantiation_error(Type)
    ;   clause(has_type(Type, _), _) -> true
    ;   existence_error(type, Type)
    ).

complain(Type, _) :- check_known(Type), fail.
complain(var, X) :- uninstantiation_error(X).
complain(ground, X) :- instantiation_error(X).
complain(_, X) :- var(X), instantiation_error(X).
complain(list(Type), X) :- must_be(list, X), member(Item, X), must_be(Type, Item), fail.
complain(Type, X) :-
    memberchk(Type, [list, proper_list, list_or_partial_list, chars, codes]),
    list_end(X, End),
    (   var(End) -> instantiation_error(X) ; End \== [] -> type_error(list, X) ).
complain(Type, X) :- memberchk(Type, [chars, codes, oneof(_)]), \+ ground(X), instantiation_error(X).
complain(acyclic, X) :- domain_error(acyclic_term, X).
complain(cyclic, X) :- domain_error(cyclic_term, X).
complain(Type, X) :- type_error(Type, X).

%!  instantiation_error(@Term) is erroneous.
%   Raises the error for an argument that is not bound enough.
instantiation_error(_) :- throw(error(instantiation_error, _)).

%!  uninstantiation_error(+Culprit) is erroneous.
%   Raises the error for an argument that should be unbound.
uninstantiation_error(Culprit) :- throw(error(uninstantiation_error(Culprit), _)).

%!  type_error(+Type, +Culprit) is erroneous.
%   Raises the error for an argument of the wrong type.
type_error(Type, Culprit) :- throw(error(type_error(Type, Culprit), _)).

%!  domain_error(+Domain, +Culprit) is erroneous.
%   Raises the error for an argument of the right type and the wrong value.
domain_error(Domain, Culprit) :- throw(error(domain_error(Domain, Culprit), _)).

%!  existence_error(+Kind, +Culprit) is erroneous.
%!  existence_error(+Kind, +Culprit, +Place) is erroneous.
%   Raises the error for a thing that does not exist.
existence_error(Kind, Culprit) :- throw(error(existence_error(Kind, Culprit), _)).
existence_error(Kind, Culprit, Place) :- throw(error(existence_error(Kind, Culprit, Place), _)).

%!  permission_error(+Action, +Kind, +Culprit) is erroneous.
%   Raises the error for an action that is not allowed.
permission_error(Action, Kind, Culprit) :- throw(error(permission_error(Action, Kind, Culprit), _)).

%!  representation_error(+Limit) is erroneous.
%   Raises the error for a value beyond a limit of the implementation.
representation_error(Limit) :- throw(error(representation_error(Limit), _)).

%!  resource_error(+Resource) is erroneous.
%   Raises the error for a resource that has run out.
resource_error(Resource) :- throw(error(resource_error(Resource), _)).

%!  syntax_error(+What) is erroneous.
%   Raises the error for text that cannot be read.
syntax_error(What) :- throw(error(syntax_error(What), _)).
