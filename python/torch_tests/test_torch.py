"""`dualwave.torch`. These tests need PyTorch, and so are a group of their own: `pytest python/torch_tests`."""

import pytest
import torch

import dualwave
import dualwave.torch

CONFIG = {
    "grid": {"nx": 13, "nz": 9, "spacing": 50},
    "model": {"velocity": 2000},
    "truth": {"velocity": {"depth": [0, 400], "value": [2000, 2200]}},
    "survey": {"sources": [[50, 100], [50, 300]], "receivers": {"from": [550, 50], "to": [550, 350], "count": 4}},
}
KINDS = {
    "acoustic": {},
    "estimated": {"data": {"wavelet": "estimate"}},
    "elastic": {"model": {"vs": 1100}, "truth": {"vs": 1150}},
}


@pytest.mark.parametrize("kind", KINDS)
def test_gradcheck(kind):
    objective = dualwave.Objective(CONFIG, frequencies=[4, 5], **KINDS[kind])
    start, weights = torch.from_numpy(objective.start), torch.from_numpy(objective.weights)
    # A few blocks of cells, so that every derivative can be checked.
    blocks = torch.full((*start.shape[:-2], 2, 3), 0.01, dtype=torch.float64, requires_grad=True)

    def model(blocks):
        return start * torch.kron(blocks, torch.ones(5, 5))[..., :9, :13].exp()

    tolerances = {"eps": 1e-5, "atol": 1e-7, "rtol": 1e-5}
    assert torch.autograd.gradcheck(
        lambda blocks: weights * dualwave.torch.modelled(objective, model(blocks)).conj(), blocks, **tolerances
    )
    assert torch.autograd.gradcheck(
        lambda blocks: dualwave.torch.misfit(objective, model(blocks)), blocks, **tolerances
    )


def test_a_network_in_single_precision_learns_the_model():
    torch.manual_seed(0)
    objective = dualwave.Objective(CONFIG, frequencies=4)
    network = torch.nn.Sequential(torch.nn.Linear(1, 8), torch.nn.Tanh(), torch.nn.Linear(8, 1))
    optimizer, losses = torch.optim.Adam(network.parameters(), lr=0.03), []
    observed, weights = torch.from_numpy(objective.observed), torch.from_numpy(objective.weights)
    for _ in range(40):
        optimizer.zero_grad()
        velocity = 2000 + 100 * network(torch.linspace(-1, 1, 9)[:, None]).expand(9, 13)
        loss = (weights * (dualwave.torch.modelled(objective, velocity**-2) - observed)).abs().square().sum()
        loss.backward()
        optimizer.step()
        losses.append(loss.item())
    assert min(losses) < 0.02 * losses[0]
