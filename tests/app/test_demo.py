from fewtrode import Decision
from fewtrode.demo import Chase


def test_the_game_moves_on_commands_only_and_the_player_heads_for_the_star():
    game = Chase()
    assert game.picture == "· · ★ ● · · ·  stars: 0"
    game.decision(Decision(1.0, "right", {}, "ok"), None)
    game.decision(Decision(1.5, "right", {}, "ok", command="right"), None)
    assert game.picture == "· · ★ · ● · ·  stars: 0"
    for _ in range(20):
        game.decision(Decision(2.0, "left", {}, "ok", command=game.intention()), None)
    assert game.stars >= 10  # a star is never more than two moves away
