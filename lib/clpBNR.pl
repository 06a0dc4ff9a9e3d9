:- module(clpBNR, [op(700, xfx, ::), op(700, xfx, <>), op(700, xfx, <=), op(200, fy, ~), op(500, yfx, and),
                   op(500, yfx, or), op(500, yfx, nand), op(500, yfx, nor), op(500, yfx, xor)]).

attribute_goals(X, Goals, Rest) :-
    '$domain_goals'(X, Own),
    append(Own, Rest, Goals).
