// What extraction must know about an operation and the C API cannot tell.

#include "mlir/Interfaces/SideEffectInterfaces.h"

using namespace mlir;

// Calls `visit` for each read and write of the operation itself, leaving out
// those of the operations in its regions. The value is null for an effect on
// memory at large. Returns false if the operation does not declare its effects.
extern "C" bool iolbVisitEffects(void *operation,
                                 void (*visit)(void *state, const void *value,
                                               bool writes),
                                 void *state) {
  auto *op = static_cast<Operation *>(operation);
  auto declared = dyn_cast<MemoryEffectOpInterface>(op);
  if (!declared)
    return op->hasTrait<OpTrait::HasRecursiveMemoryEffects>();
  SmallVector<MemoryEffects::EffectInstance> effects;
  declared.getEffects(effects);
  for (const MemoryEffects::EffectInstance &effect : effects)
    if (!isa<MemoryEffects::Allocate>(effect.getEffect()))
      visit(state, effect.getValue().getAsOpaquePointer(),
            !isa<MemoryEffects::Read>(effect.getEffect()));
  return true;
}
