% The inverse kinematics of an elbow manipulator (Benhamou, McAllester and Van Hentenryck, section 7): the sixteen
% settings of six joints that put the hand in one given place, each with a proof.
%
%     bnrlog examples/kinematics.pl -g main

% A joint is the sine and the cosine of its angle.
kinematics(Joints) :-
    Joints = [[S1,C1], [S2,C2], [S3,C3], [S4,C4], [S5,C5], [S6,C6]],
    maplist(joint, Joints),
    { S2*C5*S6 - S3*C5*S6 - S4*C5*S6 + C2*C6 + C3*C6 + C4*C6 == 0.4077,
      C1*C2*S5 + C1*C3*S5 + C1*C4*S5 + S1*C5 == 1.9115,
      S2*S5 + S3*S5 + S4*S5 == 1.9791,
      3*C1*C2 + 2*C1*C3 + C1*C4 == 4.0616,
      3*S1*C2 + 2*S1*C3 + S1*C4 == 1.7172,
      3*S2 + 2*S3 + S4 == 3.9701 }.

joint([S,C]) :-
    [S,C]::real(-1, 1),
    {S**2 + C**2 == 1}.

main :-
    kinematics(Joints),
    format("The angles of the joints, in degrees:~n"),
    aggregate_all(count, ( solve(Joints, [status(Status)]), print_setting(Joints, Status) ), Count),
    format("~d solutions~n", [Count]).

print_setting(Joints, Status) :-
    maplist(print_angle, Joints),
    format("  ~w~n", [Status]).

print_angle(Joint) :-
    maplist(midpoint, Joint, [S,C]),
    Degrees is atan2(S, C) * 180 / pi,
    format("~|~t~4f~10+", [Degrees]).
