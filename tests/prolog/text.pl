:- use_module(library(plunit)).

:- begin_tests(text).

test(lengths_count_characters, N-M == 5-3) :- atom_length('größe', N), string_length(1.5, M).
test(chars, A-L == '12'-[a,b]) :- atom_chars(A, ['1','2']), atom_chars(ab, L).
test(partial_chars, error(instantiation_error)) :- atom_chars(_, [a|_]).
test(bad_char, error(type_error(character, f(b)))) :- atom_chars(_, [a, f(b)]).
test(numbers, L == [15, -1.5, 97, 1r3]) :- maplist(atom_number, ['0xf', '-1.5', '0\'a', '1r3'], L).
test(not_a_number, [forall(member(A, [abc, '1a', '', '1 ', '- 1'])), fail]) :- atom_number(A, _).
test(number_codes, N == 12) :- number_codes(N, " 12").
test(number_syntax, error(syntax_error(_))) :- number_codes(_, "3x").
test(number_string, N == 42) :- number_string(N, "  42 ").
test(name, [A, B] == [12, a1]) :- name(A, `12`), name(B, `a1`).
test(case, [U, L] == ['ÉA', "éa"]) :- upcase_atom('éa', U), string_lower("ÉA", L).
test(concat, A == a1) :- atom_concat(a, 1, A).
test(splits, all(A-B == [''-'aé', a-'é', 'aé'-''])) :- atom_concat(A, B, 'aé').
test(suffix, A == "ab") :- string_concat(A, c, "abc").
test(join, A == 'a, 1, s') :- atomic_list_concat([a, 1, "s"], ', ', A).
test(split, L == [a, '', b]) :- atomic_list_concat(L, '::', 'a::::b').
test(open_join, error(instantiation_error)) :- atomic_list_concat([a, _], _).
test(split_string, [forall(member(T/S/P/E, [
        "a, b ,c"/","/" "/["a","b","c"], "/a//b"/"/"/""/["","a","","b"], "  a b "/""/" "/["a b"],
        "//a//b//"/"/"/"/"/["a","b"], " a   b "/" "/" "/["a","b"], ""/","/""/[""], "a, ,b"/","/" "/["a","","b"]
    ])), L == E]) :-
    split_string(T, S, P, L).
test(sub_atom_search, all(B-A == [0-2, 1-1, 2-0])) :- sub_atom('éééé', B, _, A, 'éé').
test(sub_atom_suffix, S == lo) :- sub_atom(hello, _, 2, 0, S).
test(sub_atom_in_every_mode, [forall((member(B, [_,0,2,4]), member(L, [_,0,2]), member(A, [_,0,1]), member(S, [_,'',b,'éb']))),
                              Found == Expected]) :-
    findall(B-L-A-S, sub_atom('béb', B, L, A, S), Found),
    findall(B-L-A-S, ( append(Front, Rest, [b,'é',b]), append(Part, Back, Rest),
                       maplist([List,N]>>(length(List, M), M = N), [Front,Part,Back], [B,L,A]), atom_chars(S0, Part), S = S0
                     ), Expected).
test(string_code, C == 0'b) :- string_code(2, "abc", C), \+ string_code(0, "abc", _).
test(term_to_atom, T-A =@= f(X,_,X)-'1+\'A\'') :- term_to_atom(T, 'f(P, Q, P)'), term_to_atom(1+'A', A).
test(bindings, Bs == ['X'=X]) :- atom_to_term('f(X, _)', f(X, _), Bs).
test(digit_weight, W-C == 7-'7') :- char_type('7', digit(W)), once(char_type(C, digit(7))).
test(cases, [L, U] == [a, 'A']) :- char_type('A', upper(L)), char_type(a, lower(U)).
test(classes) :- char_type(a, alpha), code_type(0' , space), char_type(!, punct), \+ char_type(a, digit).
test(normalize_space, A == 'a b c') :- normalize_space(atom(A), "  a \n b   c ").

test(separators_that_pad, [A, B] == [["a", "b"], ["a", "", "b"]]) :-
    split_string("  a   b ", " ", " ", A), split_string("a, b", ", ", " ", B).
test(number_chars_checks_items, error(type_error(character, []))) :- number_chars(1, [_, []]).

test(long_accented_text, Found == Characters) :-
    findall(C, ( between(1, 90, _), member(C, [a, 'é', '語']) ), Characters),
    atom_chars(Atom, Characters),
    findall(C, sub_atom(Atom, _, 1, _, C), Found),
    findall(B, sub_atom(Atom, B, _, _, '語a'), Starts), last(Starts, 266).
test(mixed_digits, N == 12) :- number_codes(N, [0'1, '2']).

:- end_tests(text).
