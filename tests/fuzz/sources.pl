% Loads random text, most of it wrong. Loading must go on to the end, and no message may crash.

fuzz(loading, First, Last) :-
    tmp_file_stream(text, File, Messages),
    set_stream(Messages, alias(user_error)),
    call_cleanup(forall(between(First, Last, Seed), try(Seed)), ( close(Messages), delete_file(File) )).

try(Seed) :-
    set_random(seed(Seed)),
    random_between(1, 4, Count),
    length(Clauses, Count),
    maplist(clause_text, Clauses),
    atomic_list_concat(Clauses, Text),
    open_string(Text, Stream),
    catch(call_with_time_limit(20, load_files(scratch:random_text, [stream(Stream)])), Problem, true),
    close(Stream),
    (   var(Problem) -> true ; format("loading ~d: ~q in ~q~n", [Seed, Problem, Text]) ).

% A sound clause with a few slips in it.
clause_text(Text) :-
    random_member(Words0,
        [ [p, '(', 'X', ',', 'É', ')', ':-', 'X', ' is ', 'É', +, 1, ',', '\n\t', q, '.\n'],
          [q, ':-', 'X', :, real, '(', 0, ',', 1, ')', ',', 'X', ==, 'Y', *, 'Y', '.\n'],
          [r, '(', 'X', ')', ':-', '{', 'X', <=, 3, '}', ',', 'X', +, 1, ==, 2, '.\n'],
          [g, '-->', '"語"', ',', '{', true, '}', ;, '[', a, '|', 'T', ']', '.\n'],
          [s, '(', '\'é\'', ')', =>, '\\+', '(', a, ->, b, ')', '.\n'],
          [':-', '_', ' is ', unknown, '(', 1, ')', '.\n'],
          [':-', dynamic, ' ', d, /, 1, '.\n'],
          [':-', if, '(', true, ')', '.\n']
        ]),
    random_between(0, 3, Count),
    length(Slips, Count),
    foldl(slip, Slips, Words0, Words),
    atomic_list_concat(Words, Text).

slip(_, Words0, Words) :-
    random_member(New,
        [ '(', ')', '[', ']', '{', '}', ',', '|', '.', '. ', '\'', '"', '0\'', '\\', '%', '/*', '\n', '\t', ' ', '\r',
          '\e', '≤', '−', '‘', '語', '\x301\', '😀', '\xA0\', 1, '.5', 'X', '_', :, ::, <=, ':-', '-->', '!=', '()'
        ]),
    (   maybe -> random_select(New, Words, Words0) ; random_select(_, Words0, Words) ).
