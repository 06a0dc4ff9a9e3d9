:- module('$residual', [copy_term/3, '$copy_constrained'/2, '$constraint_closure'/3]).
/** The goals that attributes stand for */

%!  copy_term(@Term, -Copy, -Goals) is det.
%   Copy is Term with fresh variables and no attributes, and calling Goals gives it the same constraints. A module
%   describes its attribute by defining the grammar rule attribute_goals//1.
copy_term(Term, Copy, Goals) :-
    term_attvars(Term, Variables),
    (   Variables == []
    ->  copy_term(Term, Copy),
        Goals = []
    ;   findall(Plain, ( once(all_goals(Variables, Found)), copy_term_nat(Term-Found, Plain) ), [Copy-Goals])
    ).

'$copy_constrained'(Term, Copy) :- copy_term(Term, Plain, Goals), '$call_all'(Goals), Copy = Plain.

all_goals(Variables, Goals) :-
    '$constraint_closure'(Variables, Reached, Network),
    append(Network, Others, Goals),
    variable_goals(Reached, Others, []).

% The solver's constraints may lead to more attributed variables, and their attributes to more constraints.
'$constraint_closure'(Variables, Reached, Network) :-
    include(interval, Variables, Intervals),
    '$network_goals'(Intervals, Goals),
    term_attvars(Variables-Goals, More),
    ( same_length(Variables, More) -> Reached = More, Network = Goals ; '$constraint_closure'(More, Reached, Network) ).

variable_goals([], Goals, Goals).
variable_goals([Variable|Variables], Goals, Rest) :-
    (   get_attrs(Variable, Attributes)
    ->  attribute_goals(Attributes, Variable, Goals, Middle)
    ;   Middle = Goals
    ),
    variable_goals(Variables, Middle, Rest).

attribute_goals([], _, Goals, Goals).
attribute_goals(att(Module, Value, Attributes), Variable, Goals, Rest) :-
    (   ( Module == clpBNR ; \+ get_attr(Variable, Module, _) )
    ->  Goals = Middle
    ;   current_predicate(Module:attribute_goals/3),
        Module:attribute_goals(Variable, Goals, Middle)
    ->  true
    ;   Goals = [put_attr(Variable, Module, Value)|Middle]
    ),
    attribute_goals(Attributes, Variable, Middle, Rest).
