"""The modelling operator and the objective as PyTorch functions, so that a network can be the model.

A model is a real tensor with the shape of `Objective.start`, on any device; the waves are solved on the processor.
Both functions can be differentiated once.
"""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch.autograd.function import once_differentiable

from ._objective import Objective

__all__ = ["misfit", "modelled"]


def modelled(objective: Objective, model: torch.Tensor) -> torch.Tensor:
    """`objective.modelled(model)`. It holds the factors and the wavefields for as long as its graph lives."""
    return _Modelling.apply(objective, model)


def misfit(objective: Objective, model: torch.Tensor) -> torch.Tensor:
    """The value of `objective(model)`, which holds only its gradient."""
    return _Misfit.apply(objective, model)


def _array(tensor: torch.Tensor) -> NDArray[Any]:
    return tensor.detach().resolve_conj().resolve_neg().cpu().numpy()


class _Modelling(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, objective: Objective, model: torch.Tensor) -> torch.Tensor:
        ctx.jacobian = objective._linearize(_array(model))
        ctx.save_for_backward(model)
        data = torch.from_numpy(ctx.jacobian.modelled().reshape(objective.observed.shape))
        return data.to(model.device, torch.promote_types(model.dtype, torch.complex64))

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, y: torch.Tensor) -> tuple[None, torch.Tensor]:
        (model,), gradient = ctx.saved_tensors, ctx.jacobian.adjoint(_array(y).astype(np.complex128).ravel())
        return None, torch.from_numpy(gradient).reshape(model.shape).to(model)


class _Misfit(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, objective: Objective, model: torch.Tensor) -> torch.Tensor:
        value, gradient = objective(_array(model))
        ctx.gradient = torch.from_numpy(gradient).to(model)
        return model.new_tensor(value)

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, factor: torch.Tensor) -> tuple[None, torch.Tensor]:
        return None, factor * ctx.gradient
