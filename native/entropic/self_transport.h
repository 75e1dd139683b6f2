// A cloud's transport to itself, by the symmetric Sinkhorn iteration: Feydy, Séjourné, Vialard,
// Amari, Trouvé and Peyré, "Interpolating between optimal transport and MMD using Sinkhorn
// divergences" (2019).
#pragma once

#include "entropic/entropic.h"

namespace toland {

// The transport of a cloud to itself: the h with hⱼ = ε log Σᵢ aᵢ exp((⟨xⱼ,xᵢ⟩ − hᵢ)/ε), by
// averaged Sinkhorn updates.
Solution solveSelfTransport(Context& context, const Problem& problem);

}  // namespace toland
